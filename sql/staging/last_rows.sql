-- The last rows, from the bottom up.
FROM cells WHERE row_no > (SELECT max(row_no) FROM cells) - $rows ORDER BY line DESC;
