-- One row: the first of a policy's rows that match the same lines of their lookups.
SELECT row FROM (SELECT min(row) AS row, * EXCLUDE (row) FROM matches GROUP BY ALL);
