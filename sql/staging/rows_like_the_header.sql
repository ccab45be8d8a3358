-- One row: a row whose cells are among the file's headers.
FROM source_rows WHERE @condition ORDER BY line;
