-- One row is one of the first rows of a table that its counterpart lacks, after the count of them all.
SELECT count(*) OVER (), *
FROM (SELECT * FROM @these EXCEPT ALL SELECT * FROM @those)
ORDER BY ALL
LIMIT $examples;
