-- One row: one of the first problems of its kind. Problems are of one kind if only their figures differ.
WITH sorted AS (
    SELECT *, "column" || regexp_replace(reason, '[-0-9.]+', '', 'g') AS kind FROM rejected WHERE reason <> $with_another_part
),
kinds AS (
    SELECT kind, count(*) AS alike, min(line) AS first_line, min(line, $each) AS lines,
        min(DISTINCT value, $values) FILTER (reason LIKE 'is none of%') AS unknown_values
    FROM sorted
    GROUP BY kind
    ORDER BY first_line, kind
    LIMIT $kinds
)
SELECT line, policy_id, "column", value, reason, alike, unknown_values, list_position(lines, line) AS place
FROM sorted JOIN kinds USING (kind)
WHERE list_contains(lines, line)
ORDER BY first_line, kind, line;
