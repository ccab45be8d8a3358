-- One row: a field of one section, with its formula or header in each part, and the lookups that it draws on.
WITH by_part AS (
    SELECT
        section, field, part_no, coalesce(min(formula), min(if(line_column = 'line', header, raw_column))) AS wording,
        list(line_column[length('line in ') + 1:]) FILTER (line_column <> 'line') AS lookups
    FROM query_table($origins)
    GROUP BY ALL
)
SELECT section, field, list(wording ORDER BY part_no), coalesce(flatten(list(lookups)), [])
FROM by_part
GROUP BY ALL;
