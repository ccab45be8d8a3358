-- One row: a line below the header, as text. No field is null to the reader, since it would pass over a
-- surplus field that is.
CREATE OR REPLACE TEMP TABLE loaded AS
SELECT @cells
FROM read_csv(
    $path, columns = {@fields}, delim = $delimiter, skip = $skip, max_line_size = $longest_line,
    quote = '"', escape = '"', nullstr = chr(1), header = false, auto_detect = false, strict_mode = true,
    compression = 'none', hive_partitioning = false, buffer_size = 4000000
);

CREATE OR REPLACE TEMP VIEW source_rows AS
SELECT rowid + @header_line + 1 AS line, rowid + 1 AS row_no, NULL::VARCHAR AS fault, * FROM loaded;

-- The rows, and those of them in which every mapped cell is blank.
SELECT count(*), count(*) FILTER (if(coalesce(@names, '') < '!', unpadded(concat(@names)) IS NULL, false))
FROM loaded;
