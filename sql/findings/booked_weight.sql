-- One row: by how much the policies differ from their booked reserves, in absolute value.
SELECT coalesce(exact_sum(abs(difference)), 0)
FROM (
    SELECT exact_sum(balance_reserve - booked_reserve) AS difference
    FROM policies JOIN (SELECT line, balance_reserve FROM results) USING (line)
    GROUP BY policy_id
);
