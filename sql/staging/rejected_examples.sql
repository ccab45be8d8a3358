-- One row: one of the first problems of its kind. Problems are of one kind if only their figures differ.
-- A problem that several parts of one row have is shown once.
WITH problems AS (
    SELECT
        * REPLACE (line_in_file(line, $lines_per_row) AS line),
        (line - 1) % $lines_per_row AS part_no,
        "column" || regexp_replace(reason, '[-0-9.]+', '', 'g') AS kind
    FROM query_table($table)
    WHERE reason <> $with_another_part
),
sorted AS (
    SELECT DISTINCT ON (line, kind) * FROM problems ORDER BY line, kind, part_no
),
kinds AS (
    SELECT kind, count(*) AS alike, min(line) AS first_line, min(line, $each) AS lines,
        min(DISTINCT value, $values) FILTER (reason LIKE 'is none of%') AS unknown_values
    FROM sorted
    GROUP BY kind
    ORDER BY first_line, kind
    LIMIT $kinds
)
SELECT line, part_no, policy_id, "column", value, reason, alike, unknown_values, list_position(lines, line) AS place
FROM sorted JOIN kinds USING (kind)
WHERE list_contains(lines, line)
ORDER BY first_line, kind, line;
