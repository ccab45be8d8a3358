-- One row: one of the first stored rows that the recomputed table lacks or has otherwise, or the reverse.
SELECT count(*) OVER (), @key, CASE
    WHEN a.@key IS NULL THEN 'the row is missing'
    WHEN b.@key IS NULL THEN 'the row was added'
    ELSE concat_ws('; ', @comparisons)
END AS fault
FROM stored.@table AS a FULL JOIN recomputed.@table AS b USING (@key)
WHERE fault <> '' AND NOT ($values_only AND (a.@key IS NULL OR b.@key IS NULL))
ORDER BY @key
LIMIT $examples;
