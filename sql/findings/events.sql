-- One row: a part of the previous close, with each kind of event that its policy was exposed to and that it had.
-- Events and exposure count on the first part. The rate of a first death among several lives is not at hand, and a
-- rough one by age will do.
CREATE OR REPLACE TEMP TABLE events AS
SELECT
    f.line AS was_line, f.policy_line, coalesce(today_line, exit_line) AS line, f.policy_id, f.product, policy_count,
    of_part(f.part, concat_ws(', ', f.product, nullif(in_words(altered.changes), ''))) AS note,
    abs(f.aged) AS size, coalesce(f.closing, 0) - f.aged AS effect, f.cause, f.exit_date, was.source,
    coalesce(was.state IN ('retired', 'disabled', 'spouse'), was.annuity > 0 AND was.duration > was.deferment) AS is_in_payment,
    f.policy_count * exposure AS years,
    years * greatest(
        coalesce(death_probability, 0),
        if(lives > 1, least(lives * $rough_mortality_at_birth * $rough_mortality_growth ** (was.entry_age + was.duration), 1), 0)
    ) AS deaths_expected,
    years * coalesce(disability_probability, 0) AS disabilities_expected,
    CASE
        WHEN f.cause = 'death' OR altered.has_died THEN 'deaths'
        WHEN has_moved_on AND f.state = 'disabled' THEN 'disabilities'
        WHEN has_moved_on AND f.state = 'deferred' THEN 'lapses'
        WHEN f.cause IN ('lapse', 'transfer', 'other', 'maturity', 'unexplained') AND NOT has_run_out
            AND leavers.was_line IS NOT NULL AND NOT (loses_a_vested_pension AND $edition >= 3)
            AND (leavers.finding IS NULL OR (leavers.finding = 'vanished' AND $vanishing_is_usual)) THEN 'lapses'
    END AS event,
    -- Several policies of one person are one death.
    hash(was.birth_date, was.sex, if(was.birth_date IS NULL, f.line, 0)) AS person
FROM followed AS f
JOIN (SELECT * EXCLUDE (policy_count) FROM parts_before) AS was ON was.line = f.line
LEFT JOIN named_products AS terms ON terms.product = f.product
LEFT JOIN altered ON altered.was_line = f.line
LEFT JOIN leavers ON leavers.was_line = f.line;

-- The first part stands for the size of its policy.
UPDATE events SET size = whole.size
FROM (SELECT policy_line, exact_sum(size) AS size FROM events WHERE $has_parts GROUP BY ALL HAVING count(*) > 1) AS whole
WHERE was_line = whole.policy_line;
