-- One row: one of the first keys with two different rows, two of those lines, and the number of all such keys.
WITH different AS (
    SELECT key, min(line) AS line FROM repeats WHERE key IS NOT NULL GROUP BY key, alike
)
SELECT key, min(line, 2) AS lines, count(*) OVER () AS keys
FROM different
GROUP BY key
HAVING count(*) > 1
ORDER BY lines
LIMIT $examples;
