-- One row: one of the ten rows with the largest variance, over the risk year or the whole run-off.
SELECT @line AS line, policy_id, product, count, reserve, @variance AS variance, @variance / $total AS share
FROM results
WHERE @variance > 0
ORDER BY @variance DESC, results.line
LIMIT 10;
