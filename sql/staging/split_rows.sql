-- One row: a source whose rows hold several parts side by side. Each part has a stored line.
CREATE TABLE IF NOT EXISTS split_rows (source VARCHAR, lines_per_row INTEGER);

INSERT INTO split_rows VALUES ($source, $lines_per_row);
