-- One row: a line, and the first line that has the same cells.
SELECT line, min(line) OVER (PARTITION BY cells) AS first_line
FROM (SELECT line, list_value(*COLUMNS('^cell_')) AS cells FROM (SELECT line, trim(COLUMNS('^cell_')::VARCHAR) FROM source_rows))
