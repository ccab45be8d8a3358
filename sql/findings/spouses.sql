-- One row: a member who may have left a spouse, with the most that the spouse's pension can be.
-- A plan may count an active member's years to retirement, but pays no more than the member earned.
CREATE OR REPLACE TEMP TABLE late_members AS
SELECT
    exit_line AS line, f.policy_id, f.count, cause = 'death' AS is_dead, @has_a_spouse AS has_a_spouse,
    $spouse_ratios[list_position($products, f.product)] AS ratio,
    ratio * abs(aged) AS liability, ratio * greatest(was.annuity, @was_salary) AS pension
FROM followed AS f JOIN previous.policies AS was USING (line)
WHERE cause IN ('death', 'other', 'unexplained') AND was_state <> 'spouse' AND ratio > 0;

INSERT INTO suspects (finding, line, policy_id, effect, note)
WITH new_spouses AS (
    SELECT line, policy_id, count, annuity, closing, row_number() OVER (ORDER BY annuity DESC, line) AS place
    FROM policies JOIN (SELECT line, closing FROM newcomers) USING (line)
    WHERE state = 'spouse'
),
counted AS (
    SELECT
        (SELECT coalesce(exact_sum(count), 0) FROM new_spouses) AS arrived,
        coalesce(exact_sum(if(has_a_spouse, count, 0)), 0) AS known,
        exact_sum(count) AS dead
    FROM late_members
    WHERE is_dead AND has_a_spouse IS NOT FALSE
)
-- Even if only 3 in 10 are married, 26 deaths without one spouse have a chance of 1 in 10,000.
SELECT 'missing_spouses', line, policy_id, -liability * if(known > 0, 1 - arrived / known, 0.5), NULL
FROM late_members, counted
WHERE is_dead AND if(known > 0, has_a_spouse AND arrived < known - 0.5, has_a_spouse IS NULL AND arrived = 0 AND dead >= 26)
UNION ALL
-- Whoever left whom, the largest pensions must fit the largest, and so on down. In a shorter period a spouse may
-- well come one close after the death.
SELECT
    'odd_retirements', spouse.line, spouse.policy_id, closing * (1 - pension / annuity),
    format('a spouse with {:,.0f}, where a death gives {:,.0f}', annuity, pension)
FROM new_spouses AS spouse
JOIN (SELECT pension, row_number() OVER (ORDER BY pension DESC) AS place FROM late_members) USING (place)
WHERE annuity > 1.25 * pension AND $elapsed > 0.99 AND (SELECT count(*) FROM new_spouses) <= (SELECT count(*) FROM late_members)
    AND (SELECT bool_and(count = 1) FROM late_members) AND (SELECT bool_and(count = 1) FROM new_spouses);
