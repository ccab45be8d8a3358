-- One row: the rows that are left out for one reason and cause.
SELECT reason, exit_cause AS cause, count(*) AS rows, exact_sum(count * sum_insured) AS sum_insured, exact_sum(count * annuity) AS annuity
FROM left_out
GROUP BY ALL
ORDER BY ALL;
