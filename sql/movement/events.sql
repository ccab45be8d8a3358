-- One row: a member's row as it is followed through the period. One that counts its years from the close has the
-- duration 0 at each close, whatever its start date.
CREATE OR REPLACE TEMP MACRO member_clocks(name) AS TABLE
SELECT
    line, duration, entry_age, counted_service,
    years_from IS NOT NULL OR issue_date IS NULL AND duration = 0 AS counts_from_close
FROM (FROM query_table(name) UNION ALL BY NAME SELECT NULL::DATE AS years_from, NULL::DOUBLE AS counted_service WHERE false)
WHERE state IS NOT NULL;

-- One row: a part that is valued today, or was issued and has ended since the previous close.
CREATE OR REPLACE TEMP VIEW later_parts AS
SELECT
    staged.* REPLACE (
        coalesce(clock.duration, staged.duration) AS duration, if(clock.counts_from_close, NULL, issue_date) AS issue_date,
        clock.counted_service AS counted_service
    ),
    issue_date AS start_date, clock.counts_from_close IS TRUE AS counts_from_close
FROM (
    FROM with_parts('later_rows')
    UNION ALL BY NAME
    SELECT NULL::DOUBLE AS gross_premium, NULL::DOUBLE AS premium_instalment, NULL::DOUBLE AS counted_service WHERE false
) AS staged
LEFT JOIN member_clocks('later_members') AS clock USING (line);

-- One row: a part of the previous close.
CREATE OR REPLACE TEMP VIEW earlier_parts AS
SELECT
    staged.* REPLACE (
        coalesce(clock.duration, staged.duration) AS duration, coalesce(clock.entry_age, staged.entry_age) AS entry_age,
        if(clock.counts_from_close, NULL, issue_date) AS issue_date
    ),
    clock.counts_from_close IS TRUE AS counts_from_close
FROM (
    FROM previous.policies
    UNION ALL BY NAME
    SELECT
        NULL::DOUBLE AS gross_premium, NULL::DOUBLE AS premium_instalment, NULL::DOUBLE AS surrender_value,
        NULL::DOUBLE AS retirement_age
    WHERE false
) AS staged
LEFT JOIN member_clocks('earlier_members') AS clock USING (line);

-- One row: a policy with an entry in the office's exits that no earlier close has counted. A claim that is still
-- pending has paid nothing.
CREATE OR REPLACE TEMP TABLE reported AS
SELECT
    policy_id, max(exit_date) AS day,
    CASE WHEN policy_id NOT IN (SELECT policy_id FROM claims_today) THEN sum(amount_paid) END AS amount_paid
FROM exits_today
WHERE is_new
GROUP BY policy_id;

-- One row: a part that has had an event in the period, or is a member's. It is valued on its earlier data from the
-- previous close to the duration `earlier_until`, and on its later data from `later_from` to `later_until`.
-- `change` is what led from the one to the other, and `exit` what ended it. An event without a date is in the middle.
CREATE OR REPLACE TEMP TABLE period_events AS
WITH concerned AS (
    SELECT
        f.*, was.issue_date, was.duration AS opening_duration, was.cover_term, today.duration AS closing_duration,
        today.counts_from_close,
        coalesce(was.retirement_age, $retirement_ages[list_position($products, f.product)]) AS pension_age,
        coalesce(
            CASE WHEN was.counts_from_close THEN duration_on(add_months(was.birth_date, 12 * pension_age), NULL::DATE, 0, $then) END,
            ceil(pension_age - was.entry_age)
        ) AS retirement,
        coalesce(f.exit_date, reported.day) AS day, was.frequency,
        f.was_state IS NULL AND today.premium_term <= today.duration AND coalesce(was.premium_term > today.premium_term, true)
            AND coalesce(was.premium_term > was.duration, true) AS is_made_paid_up,
        CASE
            WHEN f.cause IS NOT NULL THEN NULL
            WHEN f.has_died OR f.alteration = 'other survivors' OR (f.state = 'spouse' AND f.was_state <> 'spouse') THEN 'death'
            WHEN f.was_state = 'active' AND f.state = 'disabled' THEN 'disability'
            WHEN f.was_state = 'active' AND f.state = 'deferred' THEN 'withdrawal'
            WHEN f.alteration <> 'other data' OR abs(f.closing - f.aged) >= 0.005 OR f.not_revalued
                OR (today.frequency, today.gross_premium, today.premium_instalment)
                    IS DISTINCT FROM (was.frequency, was.gross_premium, was.premium_instalment)
                THEN 'alteration'
        END AS change,
        CASE WHEN f.cause IS NOT NULL THEN reported.amount_paid * (f.line = f.policy_line)::INTEGER END AS amount_paid
    -- A member's part that ends alone shares the change of the member's state.
    FROM (SELECT * REPLACE (if(part_ended, policy_state, state) AS state) FROM followed) AS f
    JOIN earlier_parts AS was USING (line)
    LEFT JOIN later_parts AS today ON today.line = f.today_line
    LEFT JOIN reported ON reported.policy_id = f.policy_id
    WHERE f.cause IS NOT NULL OR change IS NOT NULL OR f.was_state IS NOT NULL
),
timed AS (
    SELECT
        *,
        duration_on($today + 1, issue_date, opening_duration, $then) AS aged_duration,
        duration_on(day, issue_date, opening_duration, $then) AS day_start,
        duration_on(day + 1, issue_date, opening_duration, $then) AS day_end,
        ceil(opening_duration * frequency - 1e-6) AS first_instalment,
        ceil(aged_duration * frequency - 1e-6) - 1 AS last_instalment
    FROM concerned
),
dated AS (
    SELECT
        *,
        least(aged_duration, cover_term) AS last_duration,
        CASE
            WHEN not_revalued THEN opening_duration
            WHEN has_run_out AND (cause = 'maturity' OR part_ended AND coalesce(day_end >= cover_term, true)) THEN cover_term
            WHEN day IS NOT NULL THEN duration_of_event(coalesce(cause, change), day_start, day_end)
            -- A policy becomes paid up on the day of an instalment that it does not pay.
            WHEN is_made_paid_up AND change = 'alteration' AND first_instalment <= last_instalment
                THEN ceil((first_instalment + last_instalment) / 2) / frequency
            WHEN state = 'retired' AND was_state IN ('active', 'deferred') AND retirement <= aged_duration + 1e-6 THEN retirement
            -- Salaries and service are known at the closes alone. A row of many members changes as the basis has it,
            -- at the end.
            WHEN cause IS NULL AND (change IS NULL OR state IN ('active', 'deferred') AND was_state IS NOT NULL
                OR (counts_from_close OR count <> 1) AND change = 'alteration' AND state = was_state)
                THEN aged_duration
            ELSE (opening_duration + last_duration) / 2
        END AS own_duration,
        if(own_duration = cover_term, cover_term, clamped(own_duration, opening_duration, last_duration)) AS earlier_until
    FROM timed
),
-- The dates on which members died, which a spouse's row may have as its start.
bereavements AS (SELECT day FROM concerned WHERE cause = 'death' AND was_state IS NOT NULL),
unknown_before AS (
    SELECT line, is_reinstated, is_increase, NULL AS exit_cause, NULL::DATE AS exit_date FROM newcomers
    UNION ALL SELECT line, false, false, coalesce(exit_cause, 'other'), exit_date FROM short_lived
),
entered AS (
    SELECT
        *,
        duration_on(exit_date, issue_date, duration, $today) AS day_start,
        duration_on(exit_date + 1, issue_date, duration, $today) AS day_end,
        duration_on($then + 1, issue_date, duration, $today) AS opening_duration
    FROM unknown_before JOIN later_parts USING (line)
),
begun AS (
    SELECT
        *,
        CASE
            WHEN state = 'active' OR state IS NOT NULL AND count <> 1 AND (start_date > $then) IS NOT TRUE THEN duration
            WHEN counts_from_close AND start_date > $then THEN least(0, duration_on(
                start_date + (state = 'spouse' AND start_date IN (FROM bereavements))::INTEGER, NULL::DATE, 0, $today
            ))
            WHEN counts_from_close THEN opening_duration / 2
            WHEN is_reinstated THEN (greatest(opening_duration, 0) + duration) / 2
            -- A spouse is paid from the day after the death.
            WHEN state = 'spouse' AND issue_date IN (FROM bereavements) THEN duration_on(issue_date + 1, issue_date, duration, $today)
            WHEN state IS NOT NULL AND (opening_duration < 0 AND duration > 0) IS NOT TRUE AND abs(opening_duration) > 1e-6
                THEN (greatest(opening_duration, 0) + duration) / 2
            WHEN opening_duration <= $booked_late_within THEN 0
            ELSE opening_duration
        END AS later_from
    FROM entered
)
SELECT
    line AS was_line, today_line AS later_line, was_state IS NOT NULL AS is_member, change,
    coalesce(cause, CASE
        WHEN part_ended AND earlier_until = cover_term THEN 'maturity'
        WHEN part_ended AND part_cause = 'lapse' AND was_state IS NULL THEN 'lapse'
    END) AS exit,
    amount_paid,
    opening_duration, earlier_until,
    -- A death that is reported late has the benefit of its own date.
    CASE WHEN cause = 'death' AND own_duration < opening_duration THEN greatest(own_duration, 0) END AS death_duration,
    CASE WHEN today_line IS NOT NULL THEN clamped(
        if(abs(closing_duration - aged_duration) < 1e-6, earlier_until, closing_duration - aged_duration + earlier_until),
        if(counts_from_close, NULL, 0), closing_duration
    ) END AS later_from,
    closing_duration AS later_until,
    aged_duration - earlier_until AS years_after_exit,
    cover_term - earlier_until < $matures_early_within AS is_at_term
FROM dated
UNION ALL
SELECT
    NULL, line, state IS NOT NULL,
    CASE WHEN is_reinstated THEN 'alteration' WHEN is_increase THEN 'increase' WHEN state = 'spouse' THEN 'death' ELSE 'issue' END,
    exit_cause,
    CASE WHEN exit_cause IS NOT NULL THEN reported.amount_paid * (line = policy_line)::INTEGER END,
    NULL, NULL, NULL, later_from,
    CASE WHEN exit_cause IS NULL THEN duration ELSE clamped(
        coalesce(duration_of_event(exit_cause, day_start, day_end), (later_from + duration) / 2), later_from, least(duration, cover_term)
    ) END AS later_until,
    duration - later_until,
    cover_term - duration < $matures_early_within
FROM begun
LEFT JOIN reported USING (policy_id);

-- One row: a part, and a duration at which its figures are needed. A row that counts its years from today's close
-- cannot be valued before it. So it is followed for the same time from that close on.
CREATE OR REPLACE TEMP VIEW period_points AS
SELECT 'opening' AS point, is_member, was_line AS line, opening_duration AS duration, opening_duration AS followed_from
FROM period_events WHERE is_member
UNION ALL SELECT 'earlier_until', is_member, was_line, earlier_until, opening_duration FROM period_events
UNION ALL SELECT 'death', is_member, was_line, death_duration, death_duration FROM period_events WHERE death_duration IS NOT NULL
UNION ALL SELECT 'later_from', is_member, later_line, greatest(later_from, 0), greatest(later_from, 0)
    FROM period_events WHERE later_from < later_until
UNION ALL SELECT 'later_until', is_member, later_line, later_until - least(later_from, 0), greatest(later_from, 0) FROM period_events;
