-- One row is one of the first rows of a table that its counterpart lacks, after the count of them all.
SELECT count(*) OVER (), *
FROM (SELECT * FROM query_table($these) EXCEPT ALL SELECT * FROM query_table($those))
ORDER BY ALL
LIMIT $examples;
