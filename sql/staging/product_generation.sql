-- A step of derive.sql, where a product has generations.
of_its_generation AS (
    SELECT * REPLACE (generation_no AS product_no, $products[generation_no + 1] AS p)
    FROM (SELECT *, @generation_no AS generation_no FROM dated)
),
