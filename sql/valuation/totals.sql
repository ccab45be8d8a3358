-- One row: a product, or with no product the whole portfolio.
CREATE OR REPLACE TABLE totals AS
WITH insured AS (
    SELECT
        product, count(*) AS rows, exact_sum(policy_count) AS policies,
        exact_sum(count * sum_insured) AS sum_insured, exact_sum(count * annuity) AS annuity
    FROM with_parts('policies')
    GROUP BY product
),
valued AS (
    SELECT product, large_sum(variance_year) AS variance_year, large_sum(variance_runoff) AS variance_runoff, @sums
    FROM results
    GROUP BY product
),
by_product AS (
    SELECT * FROM insured LEFT JOIN valued USING (product)
)
SELECT * FROM by_product
UNION ALL BY NAME
SELECT sum(rows)::BIGINT AS rows, large_sum(COLUMNS(* EXCLUDE (product, rows))) FROM by_product
ORDER BY product NULLS FIRST;

SELECT * FROM totals;
