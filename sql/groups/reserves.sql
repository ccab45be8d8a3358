-- One row: a group's reserve at the valuation date, from the group side alone.
-- `exact_reserve` is the same formula with every entry age on its own, so the method's own error is known.
CREATE OR REPLACE TABLE group_reserves AS
WITH unearned AS (
    SELECT group_no, coalesce(sum(unearned), 0) AS amount FROM card_sums GROUP BY ALL
    UNION ALL
    SELECT lidstone_no, coalesce(sum(unearned), 0) FROM card_sums WHERE lidstone_no IS NOT NULL GROUP BY ALL
),
by_method AS (
    SELECT * FROM jecklin_reserves JOIN cohort_ages USING (group_no)
    UNION ALL BY NAME
    SELECT *, reserve AS exact_reserve FROM attained_age_reserves
    UNION ALL BY NAME
    SELECT * FROM lidstone_reserves
)
SELECT
    group_no,
    ['jecklin', 'attained_age', 'lidstone'][group_no // 100000000] AS method,
    basis, sex, product, state,
    group_no % 1000 AS cohort,
    mean_age,
    coalesce(reserve, 0) + amount AS reserve,
    one_age_reserve + amount AS one_age_reserve,
    exact_reserve + amount AS exact_reserve
FROM unearned
LEFT JOIN by_method USING (group_no)
JOIN curves ON curve = group_no % 100000000 // 1000
ORDER BY group_no;
