-- One row: one of the table's, in the order in which they were stored.
SELECT * FROM @table LIMIT $most;
