-- One row: a policy drawn without replacement, with a chance in proportion to its reserve (Efraimidis and Spirakis).
-- Each one's random number is the hash of the seed and its id, so that anyone can draw the sample again.
SELECT policy_id, inert_text(policy_id) AS shown_id, inert_text(product) AS product, @balance AS balance_reserve
FROM results
ORDER BY -ln((('0x' || sha256($seed || ':' || policy_id)[:12])::BIGINT + 0.5) / 2 ** 48) / (abs(@balance) + 1e-300), line
LIMIT $size;
