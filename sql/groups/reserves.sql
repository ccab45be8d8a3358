-- One row: a group's figures at the valuation date, from the group side alone.
-- `exact_reserve` is the same formula with every entry age on its own, so the method's own error is known.
-- `beyond_net` is what the products' Zillmer and gross reserves and conventions change in the balance sheet.
-- `unearned_premium` is that of the projected policies. For the others it is a term of the reserve.
CREATE OR REPLACE TABLE group_reserves AS
WITH unearned AS (
    SELECT group_no, method, curve, cohort, coalesce(sum(unearned), 0) AS amount, bool_and(is_exact) AS is_exact
    FROM card_sums
    GROUP BY ALL
    UNION ALL
    SELECT lidstone_no, 'lidstone', curve, term - year, coalesce(sum(unearned), 0), false
    FROM card_sums
    WHERE lidstone_no IS NOT NULL
    GROUP BY ALL
),
by_method AS (
    SELECT * FROM jecklin_reserves JOIN cohort_ages USING (group_no)
    UNION ALL BY NAME
    SELECT *, reserve AS exact_reserve FROM attained_age_reserves
    UNION ALL BY NAME
    SELECT * FROM lidstone_reserves
),
projected AS (
    SELECT
        group_no, exact_sum(net) AS net, exact_sum(premium) AS premium, exact_sum(zillmer) AS zillmer_reserve,
        exact_sum(gross) AS gross_reserve, exact_sum(balance - net) AS beyond_net,
        exact_sum(unearned_premium) AS unearned_premium
    FROM projected_groups
    GROUP BY ALL
),
every_group AS (
    SELECT
        group_no, basis, generation, sex, product, state, mean_age, value_at_issue,
        coalesce(reserve, 0) + amount AS reserve,
        one_age_reserve + amount AS one_age_reserve,
        if(method = 'lidstone', NULL, coalesce(exact_reserve, 0)) + amount AS exact_reserve,
        is_exact AND keeps_its_digits AS is_exact, method, cohort
    FROM unearned
    LEFT JOIN by_method USING (group_no)
    JOIN curves USING (curve)
    UNION ALL BY NAME
    SELECT
        group_no, $bases[basis_no + 1] AS basis, $products[product_no + 1] AS product,
        greatest(($basis_dates::DATE[])[basis_no + 1], ($product_dates::DATE[])[product_no + 1]) AS generation,
        net AS reserve, net AS exact_reserve, premium AS net_premium, true AS is_exact, 'projection' AS method, cohort
    FROM projected JOIN projected_cohorts USING (group_no)
    ANTI JOIN unearned USING (group_no)
)
SELECT
    every_group.* REPLACE (cohort::BIGINT AS cohort),
    zillmer_reserve, gross_reserve, coalesce(beyond_net, 0) AS beyond_net, coalesce(unearned_premium, 0) AS unearned_premium
FROM every_group LEFT JOIN projected USING (group_no)
ORDER BY group_no;
