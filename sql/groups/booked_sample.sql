ATTACH ':memory:' AS sample;

-- One row: a policy of a product whose booked reserves differ. Each has as many that agree as that do not, at most.
CREATE TABLE sample.policies AS
WITH booked AS (
    SELECT p.*, abs(booked_reserve - balance_reserve) > $absolute + $relative * abs(booked_reserve) AS differs,
        abs(booked_reserve - balance_reserve) AS gap
    FROM policies AS p JOIN results USING (line)
    WHERE booked_reserve IS NOT NULL
),
products AS (
    SELECT product FROM booked GROUP BY ALL HAVING bool_or(differs) ORDER BY exact_sum(gap) DESC, product LIMIT $products
)
SELECT * EXCLUDE (gap)
FROM booked SEMI JOIN products USING (product)
QUALIFY row_number() OVER (PARTITION BY product, differs ORDER BY md5(line::VARCHAR)) <= $each
ORDER BY line;

SELECT product FROM sample.policies GROUP BY ALL ORDER BY exact_sum(abs(booked_reserve)) DESC, product;
