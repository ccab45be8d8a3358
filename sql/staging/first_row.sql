FROM source_rows WHERE fault IS NULL AND row_no = 1 LIMIT 1;
