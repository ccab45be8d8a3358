-- One row: a new part, of a new policy or of a known one. A policy whose start was awaited is expected, and so is one
-- whose row has been put right.
CREATE OR REPLACE TEMP TABLE arrivals AS
SELECT p.*, closing, is_increase, had_ended IS TRUE AS had_ended, had_ended IS NOT NULL AS is_old,
    years_in_force(state, duration, issue_date, $today) AS years
FROM with_twins('policies') AS p
JOIN (SELECT line, closing, is_increase FROM newcomers) USING (line)
LEFT JOIN (
    SELECT policy_id, had_ended FROM returned_policies($today, $elapsed, $late_booking_years)
) USING (policy_id)
ANTI JOIN (
    SELECT policy_id FROM previous.left_out WHERE reason = 'not_started' EXCEPT SELECT policy_id FROM previous.policies
    UNION SELECT policy_id FROM previous.rejected
) USING (policy_id);

-- Where the dates of birth and issue tell that a row is the same, a migration may have changed its other data too.
CREATE OR REPLACE TEMP MACRO likeness(twin, product, sex, birth_date, issue_date, state) AS
    if(birth_date IS NULL OR (issue_date IS NULL AND state IS NULL), twin, hash(product, sex, birth_date, issue_date));

-- One row: a part that vanished or left for no stated cause, paired with a row that is the same but for its id.
-- That row is valued, or has ended in the period.
CREATE OR REPLACE TEMP TABLE renumbered AS
WITH gone AS (
    SELECT
        line AS was_line, policy_id AS was_id, aged, twin AS was_twin,
        likeness(twin, product, sex, birth_date, issue_date, state) AS same,
        row_number() OVER (PARTITION BY same ORDER BY sum_insured, annuity, duration, line) AS place
    FROM with_twins('previous.policies')
    JOIN (SELECT line, aged FROM followed WHERE cause IN ('unexplained', 'other')) USING (line)
),
under_new_ids AS (
    SELECT line, policy_id, closing, twin, sum_insured, annuity, duration,
        likeness(twin, product, sex, birth_date, issue_date, state) AS same
    FROM arrivals WHERE NOT is_increase
    UNION ALL
    SELECT line, policy_id, NULL, NULL, sum_insured, annuity, NULL, likeness(NULL, product, sex, birth_date, issued, state)
    FROM ended_policies ANTI JOIN previous.policies USING (policy_id) ANTI JOIN ended_before USING (policy_id)
),
come AS (
    SELECT *, row_number() OVER (PARTITION BY same ORDER BY closing IS NULL, sum_insured, annuity, duration, line) AS place
    FROM under_new_ids
)
SELECT
    line, policy_id, was_line, coalesce(closing - aged, 0) AS effect,
    was_id || CASE WHEN closing IS NULL THEN ', and has ended' WHEN twin <> was_twin THEN ', with other data' ELSE '' END AS was_id
FROM come JOIN gone USING (same, place);

-- One row: a new member who has the sex and birth date of a member who stays, and who cannot be a new colleague.
CREATE OR REPLACE TEMP TABLE doubled_members AS
WITH staying AS (
    SELECT policy_id AS other_id, sex, birth_date, issue_date, person_id, state AS other_state, reserve
    FROM parts_now
    JOIN (SELECT policy_id, exact_sum(closing) AS reserve FROM followed WHERE state IN ('active', 'deferred') GROUP BY ALL) USING (policy_id)
    WHERE line = policy_line AND count = 1
)
SELECT policy_id, min_by({id: other_id, state: other_state, reserve: reserve}, other_id) AS other
FROM arrivals AS new
JOIN staying ON staying.birth_date = new.birth_date AND staying.sex IS NOT DISTINCT FROM new.sex
ANTI JOIN renumbered USING (line)
WHERE NOT is_increase AND NOT had_ended AND (new.person_id <> staying.person_id) IS NOT TRUE AND CASE
    WHEN new.state = 'spouse' THEN false
    WHEN new.state = 'active' THEN new.issue_date = staying.issue_date AND new.years - $elapsed > $late_booking_years
    -- Where a day has many births, the dates are years in disguise.
    ELSE new.state <> other_state AND (new.issue_date = staying.issue_date OR day(new.birth_date) <> 1)
END
GROUP BY policy_id;

INSERT INTO suspects
WITH originals AS (
    SELECT twin, duration, min_by({id: policy_id, line: line}, (line IN (SELECT line FROM arrivals), line)) AS original
    FROM with_twins('policies')
    WHERE duration IN (SELECT duration FROM arrivals)
    GROUP BY ALL
),
by_product AS (
    SELECT product, count(*) >= $fewest_paying AND avg((premium_term IS DISTINCT FROM 0)::INTEGER) > $paying_share AS all_pay
    FROM policies ANTI JOIN newcomers USING (line)
    GROUP BY ALL
),
sorted AS (
    SELECT *, CASE
        WHEN is_increase THEN if(original.id = policy_id AND original.line <> line AND state IS NULL, 'copies', NULL)
        WHEN had_ended THEN 'came_back'
        -- Without a birth date, like policies cannot be told from copies.
        WHEN original.id <> policy_id AND (is_old OR birth_date IS NOT NULL) THEN 'copies'
        WHEN other IS NOT NULL AND ($edition >= 3 OR NOT is_old) THEN 'same_member'
        WHEN is_old THEN 'backdated'
        WHEN premium_term = 0 AND all_pay AND state IS NULL THEN 'new_single_premiums'
    END AS finding
    FROM arrivals
    JOIN originals USING (twin, duration)
    LEFT JOIN by_product USING (product)
    LEFT JOIN doubled_members USING (policy_id)
    ANTI JOIN renumbered USING (line)
)
SELECT
    finding, line, policy_id,
    -- Of a member who has retired under a new id, it is the old row that is too much.
    CASE WHEN finding <> 'same_member' OR state = 'active' THEN closing WHEN line = policy_line THEN other.reserve END,
    of_part(part, CASE finding
        WHEN 'copies' THEN 'the same as ' || original.id
        WHEN 'same_member' THEN format('{}, and {} as {}', state, other.state, other.id)
        WHEN 'backdated' THEN format('{}, {:.1f} years old', product, years)
        ELSE product
    END),
    2
FROM sorted
WHERE finding IS NOT NULL
UNION ALL
SELECT 'renumbered', line, policy_id, effect, 'was ' || was_id, 2 FROM renumbered;
