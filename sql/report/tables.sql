-- One row: a table of this run, and not of the previous close that is attached to it.
SELECT table_name FROM duckdb_tables() WHERE database_name = current_database();
