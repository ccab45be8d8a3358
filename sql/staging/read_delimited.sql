-- One row: a line below the header, as text. No field is null to the reader, since it would pass over a
-- surplus field that is.
CREATE OR REPLACE TEMP TABLE loaded AS
SELECT @cells
FROM read_csv(
    $path, columns = {@fields}, delim = $delimiter, skip = $skip,
    quote = '"', escape = '"', nullstr = chr(1), header = false, auto_detect = false, strict_mode = true,
    compression = 'none', hive_partitioning = false
);

CREATE OR REPLACE TEMP VIEW source_rows AS
SELECT rowid + @header_line + 1 AS line, rowid + 1 AS row_no, NULL::VARCHAR AS fault, * FROM loaded;

-- The rows, and those of them in which every mapped cell is blank.
SELECT count(*), count(*) FILTER (if(@first IS NULL OR ascii(@first) <= 32, unpadded(concat(@names)) IS NULL, false))
FROM loaded;
