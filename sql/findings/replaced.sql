-- One row: a policy whose reserve is not that of the published close of the same date.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT
    'replaced_close', today.line, policy_id, coalesce(today.balance_reserve, 0) - coalesce(was.@balance, 0) AS effect,
    CASE WHEN was.line IS NULL THEN 'added' WHEN today.line IS NULL THEN 'removed' ELSE format('was {:,.2f}', was.@balance) END
FROM results AS today FULL JOIN replaced.results AS was USING (policy_id)
WHERE abs(effect) >= 0.005;
