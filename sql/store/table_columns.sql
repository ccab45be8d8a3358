-- One row is one column of a table in the given database.
SELECT c.table_name, c.column_name
FROM duckdb_columns() AS c
JOIN duckdb_tables() AS t USING (database_name, schema_name, table_name)
WHERE database_name = $database AND schema_name = 'main'
ORDER BY c.table_name, c.column_index;
