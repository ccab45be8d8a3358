-- One row: a product's policies in one policy year.
SELECT
    product, ceil(duration)::INTEGER AS cohort,
    exact_sum(policy_count) AS policies, exact_sum(premium_due) AS premium_due, exact_sum(balance_reserve) AS balance_reserve
FROM with_parts('results')
GROUP BY ALL
ORDER BY product, cohort;
