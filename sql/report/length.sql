-- One row.
SELECT count(*) AS rows FROM @table;
