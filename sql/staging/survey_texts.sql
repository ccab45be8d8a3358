-- One row: a distinct text of one column, and the first line that has it.
SELECT text, min(line)
FROM (SELECT *, @text AS text FROM cells)
WHERE (@where) AND text IS NOT NULL
GROUP BY text
ORDER BY 2;
