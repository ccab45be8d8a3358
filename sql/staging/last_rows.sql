FROM cells WHERE row_no > (SELECT count(*) FROM cells) - $rows ORDER BY line DESC;
