-- One row: a policy drawn without replacement, with a chance in proportion to its reserve (Efraimidis and Spirakis).
-- Each one's random number is the hash of the seed and its id, so that anyone can draw the sample again.
WITH whole_policies AS (
    -- One row: a policy with the sum of its parts, under its first part's product.
    SELECT
        p.policy_line, any_value(p.policy_id) AS policy_id,
        any_value(p.product) FILTER (WHERE p.line = p.policy_line) AS product,
        sum(r.booked ORDER BY p.line) AS balance_reserve
    FROM with_parts('policies') AS p
    JOIN booked_reserves('results') AS r USING (line)
    GROUP BY p.policy_line
)
SELECT policy_id, inert_text(policy_id) AS shown_id, inert_text(product) AS product, balance_reserve
FROM whole_policies
ORDER BY
    -ln((('0x' || sha256($seed || ':' || policy_id)[:12])::BIGINT + 0.5) / 2 ** 48) / (abs(balance_reserve) + 1e-300),
    policy_line
LIMIT $size;
