-- One row: the number of rows, and the sum of each amount as it is written.
SELECT count(*) @sums FROM (SELECT line @amounts FROM cells WHERE @where);
