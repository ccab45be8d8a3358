-- One row: how many rows have a booked reserve, and the size of the reserves of those that have none.
SELECT count(booked_reserve), coalesce(exact_sum(if(booked_reserve IS NULL, abs(balance_reserve), 0)), 0)
FROM policies JOIN (SELECT line, balance_reserve FROM results) USING (line);
