SELECT count(*) @sums FROM @cells;
