-- One row: a booked policy, with what is left of its difference after the causes.
CREATE OR REPLACE TEMP TABLE booked_residuals AS
SELECT
    booked_compared.*, coalesce(explained, 0) AS explained,
    booked_reserve - balance_reserve - coalesce(explained, 0) AS rest,
    CASE
        WHEN line IS NULL THEN 'not_valued'
        WHEN line IN (FROM not_booked) THEN 'not_booked'
        WHEN differ(booked_reserve, balance_reserve + coalesce(explained, 0), $booked_rounding, $booked_precision) THEN 'unexplained'
        ELSE 'rounding'
    END AS step
FROM booked_compared LEFT JOIN (SELECT line, exact_sum(amount) AS explained FROM booked_steps GROUP BY line) USING (line);

-- One row: one of the policies whose booked reserve lies furthest from ours, or from edition 3 any that no cause explains.
CREATE OR REPLACE TABLE booked_differences AS
WITH furthest AS (
    SELECT policy_id FROM booked_residuals ORDER BY abs(booked_reserve - balance_reserve) DESC, line, policy_id LIMIT $furthest
)
SELECT
    line, policy_id, booked_reserve, reserve, booked_reserve - balance_reserve AS difference, balance_reserve,
    if(step = 'rounding', 0, rest) AS unexplained,
    CASE step WHEN 'not_valued' THEN 'booked, but not valued' WHEN 'not_booked' THEN 'valued, but not booked' END AS note
FROM booked_residuals
WHERE abs(difference) >= 0.005 AND ((step <> 'rounding' AND $edition >= 3) OR policy_id IN (FROM furthest))
ORDER BY abs(difference) DESC, line, policy_id;

-- One row: a step from our reserves to the booked ones. Where booked reserves are a column, a row without one is
-- not among the booked policies.
WITH steps AS (
    SELECT 'valued' AS step, NULL AS product, NULL AS number, count_if(line = policy_line) AS policies, exact_sum(balance_reserve) AS amount
    FROM with_parts('results')
    UNION ALL
    SELECT 'cause', product, number, count_if(abs(amount) >= 0.005), exact_sum(amount) FROM booked_steps GROUP BY product, number
    UNION ALL
    SELECT 'not_booked', NULL, NULL, count_if(line = policy_line), -exact_sum(balance_reserve)
    FROM with_parts('results') WHERE policy_line IN (FROM not_booked) HAVING count(*) > 0
    UNION ALL
    SELECT step, NULL, NULL, count_if(abs(rest) >= 0.005), exact_sum(rest) FROM booked_residuals WHERE step <> 'not_booked' GROUP BY step
    UNION ALL
    SELECT 'booked', NULL, NULL, count(*) FILTER (step <> 'not_booked'), coalesce(exact_sum(booked_reserve), 0) FROM booked_residuals
)
SELECT step, product, number, policies::BIGINT, amount + 0
FROM steps
ORDER BY list_position(['valued', 'cause', 'not_booked', 'not_valued', 'unexplained', 'rounding', 'booked'], step), product, number;
