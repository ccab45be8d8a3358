-- One row: a policy whose death in the period would have cost or freed anything.
SELECT at_risk / count AS at_risk, count, least(chance, 1) AS chance
FROM chances
WHERE cause = 'death' AND chance > 0 AND at_risk <> 0
ORDER BY is_new, policy_line;
