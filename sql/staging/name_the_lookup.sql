UPDATE rejected SET reason = reason || $words || cells.@line_in_lookup
FROM cells
WHERE cells.line = rejected.line AND cells.@line_in_lookup IS NOT NULL
    AND "column" = $column AND (rejected.line - 1) % $lines_per_row = $part_no
    AND NOT contains(reason, '. It stands under') AND NOT contains(reason, $place);
