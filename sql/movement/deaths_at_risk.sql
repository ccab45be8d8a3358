-- One row: a policy of the previous close whose death in the period would have cost or freed anything.
SELECT at_risk / count AS at_risk, count, least(chance, 1) AS chance
FROM chances
WHERE cause = 'death' AND chance > 0 AND at_risk <> 0
ORDER BY line;
