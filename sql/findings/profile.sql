-- One row: a product's means by policy. That of an amount is over the policies that have one.
WITH whole AS (
    SELECT product, sex, count, salary, entry_age, duration, total.sum_insured, total.annuity
    FROM parts_now
    JOIN (
        SELECT policy_line AS line, exact_sum(sum_insured) AS sum_insured, exact_sum(annuity) AS annuity FROM parts_now GROUP BY ALL
    ) AS total USING (line)
)
SELECT
    product,
    exact_sum(count) AS policies,
    exact_sum(count * sum_insured) / exact_sum(if(sum_insured > 0, count, NULL)) AS sum_insured,
    exact_sum(count * annuity) / exact_sum(if(annuity > 0, count, NULL)) AS annuity,
    exact_sum(count * salary) / exact_sum(if(salary > 0, count, NULL)) AS salary,
    exact_sum(count * (entry_age + duration)) / exact_sum(count) AS age,
    exact_sum(count * duration) / exact_sum(count) AS duration,
    exact_sum(count * (sex = 'M')::INTEGER) / exact_sum(if(sex IS NULL, NULL, count)) AS men
FROM whole
GROUP BY product
ORDER BY product;
