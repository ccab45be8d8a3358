-- One row: a key of a lookup, with its first row.
CREATE OR REPLACE TEMP TABLE lookup_keys AS
SELECT key, min(row) AS row, count(*) AS rows FROM offered WHERE key IS NOT NULL GROUP BY key;

-- A row, if any key has several.
FROM lookup_keys WHERE rows > 1 LIMIT 1;
