-- One row: a member who may have left a spouse, with the least and the most that the spouse's pension can be.
-- A plan may count an active member's years to retirement, but pays no more than the member earned.
CREATE OR REPLACE TEMP TABLE late_members AS
SELECT
    min(exit_line) AS line, f.policy_id, any_value(f.count) AS count, bool_or(cause = 'death') AS is_dead,
    bool_or(coalesce(was.alive_2, nullif(was.entry_age_2 IS NOT NULL, false))) AS has_a_spouse,
    exact_sum(ratio * abs(aged)) AS liability,
    greatest(exact_sum(ratio * was.annuity), max(ratio * was.salary)) AS most,
    exact_sum(if(was_state = 'retired', ratio * was.annuity, 0)) AS least
FROM followed AS f
JOIN parts_before AS was USING (line)
JOIN (SELECT was_line AS line, spouse_ratio AS ratio FROM earned) USING (line)
JOIN named_products AS terms ON terms.product = f.product
WHERE cause IN ('death', 'other', 'unexplained') AND was_state <> 'spouse' AND ratio > 0
    AND (was_state = 'retired' OR terms.spouse_before_retirement)
GROUP BY f.policy_id;

INSERT INTO suspects
WITH new_spouses AS (
    SELECT min(line) AS line, policy_id, any_value(count) AS count, exact_sum(annuity) AS annuity, exact_sum(closing) AS closing
    FROM policies JOIN (SELECT line, closing FROM newcomers WHERE NOT is_increase) USING (line)
    WHERE state = 'spouse'
    GROUP BY policy_id
),
counted AS (
    SELECT
        (SELECT coalesce(exact_sum(count), 0) FROM new_spouses) AS arrived,
        coalesce(exact_sum(if(has_a_spouse, count, 0)), 0) AS known,
        exact_sum(count) AS dead
    FROM late_members
    WHERE is_dead AND has_a_spouse IS NOT FALSE
),
-- Whoever left whom, the largest pensions must fit the largest deaths, and the smallest the smallest. In a shorter
-- period a spouse may well come one close after the death.
ranked_spouses AS (
    SELECT *, row_number() OVER (ORDER BY annuity DESC, line) AS from_above, count(*) OVER () + 1 - from_above AS from_below
    FROM new_spouses
    WHERE $is_a_year_or_more AND (SELECT count(*) FROM new_spouses) <= (SELECT count(*) FROM late_members)
        AND (SELECT bool_and(count = 1) FROM late_members) AND (SELECT bool_and(count = 1) FROM new_spouses)
)
-- Even if only 3 in 10 are married, 26 deaths without one spouse have a chance of 1 in 10,000.
SELECT 'missing_spouses', line, policy_id, -liability * if(known > 0, 1 - arrived / known, 0.5), NULL, 2
FROM late_members, counted
WHERE is_dead AND if(
    known > 0, has_a_spouse AND arrived < known - 0.5, has_a_spouse IS NULL AND arrived = 0 AND dead >= $deaths_without_spouse
)
UNION ALL
SELECT
    'odd_retirements', line, policy_id, closing * (1 - if(annuity > most, most, least) / annuity),
    format('a spouse with {:,.0f}, where a death gives {:,.0f}', annuity, if(annuity > most, most, least)),
    if(annuity > most, 2, 3)
FROM ranked_spouses
JOIN (SELECT most, row_number() OVER (ORDER BY most DESC) AS from_above FROM late_members) USING (from_above)
JOIN (SELECT least, row_number() OVER (ORDER BY least) AS from_below FROM late_members) USING (from_below)
WHERE annuity > $new_spouse_highest * most OR annuity BETWEEN 0.01 AND (1 - $new_pension) * least;
