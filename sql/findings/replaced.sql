-- One row: a policy whose reserve is not that of the published close of the same date. A run of format 1 booked the
-- net reserve.
INSERT INTO suspects (finding, line, policy_id, effect, note)
WITH today AS (SELECT policy_id, min(line) AS line, exact_sum(balance_reserve) AS reserve FROM results GROUP BY policy_id),
was AS (
    SELECT policy_id, exact_sum(coalesce(balance_reserve, reserve)) AS reserve
    FROM (FROM replaced.results UNION ALL BY NAME SELECT NULL::DOUBLE AS balance_reserve WHERE false)
    GROUP BY policy_id
)
SELECT
    'replaced_close', line, policy_id, coalesce(today.reserve, 0) - coalesce(was.reserve, 0) AS effect,
    CASE WHEN was.reserve IS NULL THEN 'added' WHEN line IS NULL THEN 'removed' ELSE format('was {:,.2f}', was.reserve) END
FROM today FULL JOIN was USING (policy_id)
WHERE abs(effect) >= 0.005;
