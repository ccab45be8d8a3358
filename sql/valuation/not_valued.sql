-- One row: the rows that were left out for one reason, or rejected, with their sums insured where readable.
SELECT reason, count(*) AS rows, exact_sum(count) AS policies, exact_sum(count * sum_insured) AS sum_insured
FROM (
    SELECT reason, count, sum_insured FROM left_out
    UNION ALL
    SELECT 'rejected', coalesce(any_value(count), 1), any_value(sum_insured) FROM rejected GROUP BY line
)
GROUP BY reason
ORDER BY reason;
