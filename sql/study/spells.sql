-- An id is followed through a change of source, unless two sources have had it at once.
CREATE TABLE sightings AS
WITH bare AS (
    SELECT *, if(source IS NULL, policy_id, policy_id[length(source) + 2:]) AS own_id FROM seen WHERE policy_id IS NOT NULL
),
shared AS (SELECT own_id FROM bare GROUP BY own_id, seen HAVING count(DISTINCT source) > 1)
SELECT * REPLACE (if(own_id IN (FROM shared), policy_id, own_id) AS policy_id) FROM bare;

-- One row: a close. What happened on an unknown day is put in the middle of the period in which it came to light.
CREATE TABLE closes AS
SELECT
    seen, lag(seen) OVER dates AS before, lead(seen) OVER dates AS after,
    coalesce(seen - ((seen - before) // 2)::INTEGER, seen) AS amid
FROM (SELECT DISTINCT seen FROM sightings)
WINDOW dates AS (ORDER BY seen);

-- One row: a policy, with its data and its exit as the latest close that has it knows them. `reported` is the first
-- close that showed that exit. One that has vanished leaves by no cause.
CREATE TABLE known AS
WITH latest AS (
    FROM sightings QUALIFY row_number() OVER (PARTITION BY policy_id ORDER BY seen DESC, in_force, exit_date) = 1
),
data AS (
    FROM sightings QUALIFY row_number() OVER (PARTITION BY policy_id ORDER BY in_force DESC, seen DESC, exit_date) = 1
),
reports AS (
    SELECT policy_id, min(s.seen) AS ended, min(s.seen) FILTER (s.exit_cause IS NOT DISTINCT FROM latest.exit_cause) AS reported
    FROM sightings AS s JOIN latest USING (policy_id) JOIN data USING (policy_id)
    WHERE NOT s.in_force AND (s.seen > data.seen OR NOT data.in_force)
    GROUP BY policy_id
)
SELECT
    data.* EXCLUDE (exit_cause, exit_date), latest.exit_cause, reported,
    if(latest.exit_cause = 'transfer' AND data.state = 'active', 'lapse', latest.exit_cause) AS leaves_by,
    if(latest.in_force, vanished.amid, coalesce(latest.exit_date, first_ended.amid)) AS exit_date,
    (data.issued + to_years(data.cover_term::INTEGER))::DATE AS maturity
FROM data
JOIN latest USING (policy_id)
LEFT JOIN reports USING (policy_id)
LEFT JOIN closes AS first_ended ON first_ended.seen = reports.ended
JOIN closes AS last_seen ON last_seen.seen = latest.seen
LEFT JOIN closes AS vanished ON vanished.seen = last_seen.after;

-- One row: a policy in one state, from the day `start` to the day `stop`, both included, and the event that ended that.
CREATE TABLE spells AS
WITH states AS (
    SELECT policy_id, state, is_dead, min(seen) AS seen, arg_max(annuity, seen) AS annuity
    FROM sightings WHERE in_force GROUP BY ALL
    UNION ALL SELECT policy_id, state, false, seen, annuity FROM known WHERE NOT in_force
),
ordered AS (
    SELECT
        policy_id, state, is_dead, annuity, if(row_number() OVER life > 1, amid + 1, NULL) AS since,
        if(before IS NOT NULL, amid + 1, NULL) AS first_seen, lead(amid) OVER life AS until,
        lead(seen) OVER life AS shown, CASE
            WHEN lead(is_dead) OVER life OR (lead(state) OVER life = 'spouse' AND state <> 'spouse') THEN 'death'
            WHEN lead(state) OVER life = 'disabled' AND state = 'active' THEN 'disability'
            WHEN lead(state) OVER life = 'deferred' AND state = 'active' THEN 'lapse'
        END AS change
    FROM states JOIN closes USING (seen)
    WINDOW life AS (PARTITION BY policy_id ORDER BY seen)
)
SELECT
    k.* EXCLUDE (state, is_dead, annuity, reported), o.state, o.annuity,
    greatest(issued, since, if(has_start IS FALSE, first_seen, NULL), $first::DATE + 1) AS start,
    -- A lapse on an anniversary belongs to the policy year that ends, and a death to the year that begins.
    (until IS NULL AND leaves_by = 'lapse' AND exit_date > issued
        AND exit_date = issued + to_years((year(exit_date) - year(issued))::INTEGER)) IS TRUE AS ends_with_its_year,
    least(
        until, if(exit_cause IS NULL AND maturity <= exit_date + 16, NULL, exit_date - ends_with_its_year::INTEGER),
        maturity - 1, $last::DATE
    ) AS stop,
    coalesce(until, exit_date) AS event_date,
    CASE WHEN event_date > $first::DATE AND event_date <= $last::DATE THEN if(until IS NULL, leaves_by, change) END AS event,
    list_max(list_filter($generations::DATE[], lambda day: day <= coalesce(tariff_date, issued)))::VARCHAR AS generation,
    if(until IS NULL, reported, shown) AS reported,
    CASE
        WHEN o.state IN ('disabled', 'spouse', 'retired') THEN o.state || '_mortality' ELSE 'mortality'
    END AS role
FROM ordered AS o JOIN known AS k USING (policy_id)
WHERE NOT o.is_dead AND NOT list_contains($on_several_lives::VARCHAR[], coalesce(product, ''));

-- One row: a spell's days in one policy year, as a share of that year. Its event goes with its last year.
CREATE TABLE slices AS
WITH years AS (
    SELECT
        *,
        greatest(date_sub('year', issued, if(ends_with_its_year, least(start, stop), start)), 0) AS first_year,
        greatest(date_sub('year', issued, stop), first_year) AS last_year
    FROM spells
    WHERE stop >= start OR event IS NOT NULL
),
sliced AS (
    SELECT *, unnest(range(coalesce(first_year, 0), coalesce(last_year, 0) + 1))::INTEGER AS t FROM years
)
SELECT
    * REPLACE (if(t = coalesce(last_year, 0), event, NULL) AS event),
    (issued + to_years(t))::DATE AS anniversary, (issued + to_years(t + 1))::DATE AS next_anniversary,
    count * greatest(least(stop + 1, next_anniversary) - greatest(start, anniversary), 0) / (next_anniversary - anniversary)
        AS exposure,
    dense_rank() OVER (ORDER BY basis, generation, role, sex, entry_age, age_rating, extra_mortality, year(issued), born, service) AS life
FROM sliced;

-- One row: a life whose rates are needed.
SELECT
    life, basis, generation, role, sex IS NOT DISTINCT FROM 'F' AS female, entry_age + coalesce(age_rating, 0) AS entry_age,
    coalesce(extra_mortality, 0) AS extra_mortality, year(issued) AS issue_year,
    coalesce(born, year(issued) - floor(entry_age))::BIGINT AS born, coalesce(service, 0) AS service,
    min(t) AS first_year, max(t) AS last_year
FROM slices
WHERE basis IS NOT NULL AND entry_age IS NOT NULL AND issued IS NOT NULL
GROUP BY life, basis, generation, role, sex, slices.entry_age, age_rating, slices.extra_mortality, year(issued), slices.born,
    slices.service
ORDER BY life;
