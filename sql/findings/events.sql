-- One row: a policy of the previous close, with each kind of event that it was exposed to and that it had.
-- The rate of a first death among several lives is not at hand, and a rough one by age will do.
CREATE OR REPLACE TEMP TABLE events AS
SELECT
    f.line AS was_line, coalesce(today_line, exit_line) AS line, f.policy_id, was.product_no, f.count,
    concat_ws(', ', f.product, nullif(in_words(altered.changes), '')) AS note,
    abs(f.aged) AS size, coalesce(f.closing, 0) - f.aged AS effect,
    f.count * exposure AS years,
    $lives[list_position($products, f.product)] AS lives,
    years * greatest(
        coalesce(death_probability, 0), if(lives > 1, least(lives * 5e-5 * 1.1 ** (was.entry_age + was.duration), 1), 0)
    ) AS deaths_expected,
    years * coalesce(disability_probability, 0) AS disabilities_expected,
    (f.cause = 'death' OR altered.has_died) IS TRUE AS deaths,
    (has_moved_on AND f.state = 'disabled') IS TRUE AS disabilities,
    (f.cause IN ('lapse', 'other', 'maturity', 'unexplained') AND NOT has_run_out AND leavers.was_line IS NOT NULL
        AND (finding IS NULL OR (finding = 'vanished' AND $vanishing_is_usual))
        OR (has_moved_on AND f.state = 'deferred')) IS TRUE AS lapses,
    -- Several policies of one person are one death.
    hash(was.birth_date, was.sex, if(was.birth_date IS NULL, f.line, 0)) AS person
FROM followed AS f
JOIN previous.policies AS was USING (line)
LEFT JOIN altered ON altered.was_line = f.line
LEFT JOIN leavers ON leavers.was_line = f.line;
