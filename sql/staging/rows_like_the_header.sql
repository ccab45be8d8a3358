-- One row: a row in which this cell is one of the file's headers.
FROM source_rows
WHERE list_contains($headers, if(ascii(@cell) = 32 OR suffix(@cell, ' '), trim(@cell), @cell))
ORDER BY line
LIMIT 100000;
