CREATE OR REPLACE TEMP MACRO differ(booked, ours, rounding, precision) AS abs(booked - ours) > rounding + precision * abs(booked);

-- One row: a policy that is valued and has no booked reserve.
CREATE OR REPLACE TEMP VIEW not_booked AS
SELECT line FROM with_parts('policies') WHERE line = policy_line AND booked_reserve IS NULL;

-- One row: a booked policy, under its first part's product. One that is not valued has neither line nor product.
CREATE OR REPLACE TEMP TABLE booked_compared AS
SELECT
    b.*, product, differ(b.booked_reserve, balance_reserve, $booked_rounding, $booked_precision) AS differs
FROM booked_policies AS b LEFT JOIN (SELECT line, product FROM policies) USING (line);

-- One row: what one step of a cause adds to a policy's reserve.
CREATE OR REPLACE TEMP TABLE booked_steps (line BIGINT, product VARCHAR, number INTEGER, amount DOUBLE);

-- One row: a product whose booked reserves differ, the largest first.
SELECT product
FROM (
    SELECT product, exact_sum(abs(booked_reserve)) AS size
    FROM booked_compared
    WHERE line IS NOT NULL AND line NOT IN (FROM not_booked)
    GROUP BY product
    HAVING count_if(differs) >= $fewest
    ORDER BY exact_sum(abs(booked_reserve - balance_reserve)) DESC, product
    LIMIT $products
)
ORDER BY size DESC, product;
