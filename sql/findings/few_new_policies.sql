-- One row: a product, with what it sold in each period of this length over the last year, or in the last three, as the
-- previous close shows it. A product that sells by season has periods with little, and so nothing is expected of it.
CREATE OR REPLACE TEMP TABLE usual_sales AS
SELECT product, ceil(duration / $elapsed - 1e-6) AS period, count(*) AS rows, exact_sum(balance_reserve) AS reserve
FROM results_before SEMI JOIN (FROM parts_before WHERE line = policy_line) USING (line)
WHERE period BETWEEN 1 AND $periods
GROUP BY ALL;

-- One row: a product of which next to nothing is new, in a period in which that holds for the whole or for itself.
-- The effect is the reserve that the latest period's sales had.
INSERT INTO suspects (finding, line, policy_id, effect, note)
WITH scopes AS (
    SELECT product, period, sum(rows) AS rows FROM usual_sales GROUP BY GROUPING SETS ((product, period), (period))
),
usual AS (
    SELECT product, greatest(median(rows), min(rows) FILTER (period <= 2)) AS expected
    FROM scopes
    GROUP BY product
    HAVING count(*) = $periods AND min(rows) >= expected / 4
),
lacking AS (
    SELECT usual.product
    FROM usual LEFT JOIN (FROM newcomers WHERE line = policy_line AND NOT is_increase) AS newcomers
        ON coalesce(usual.product = newcomers.product, true)
    GROUP BY usual.product, expected
    HAVING count(line) <= (expected - $steady_sales) / $sales_fall
)
SELECT 'few_new_policies', NULL, NULL, -reserve, format('{}: {:,} in the period before', product, rows)
FROM usual_sales
WHERE period = 1 AND EXISTS (FROM lacking WHERE coalesce(lacking.product = usual_sales.product, true));
