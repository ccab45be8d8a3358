-- One row: a product's means.
SELECT
    product,
    exact_sum(count) AS policies,
    nullif(exact_sum(count * sum_insured), 0) / exact_sum(count) AS sum_insured,
    nullif(exact_sum(count * annuity), 0) / exact_sum(count) AS annuity,
    exact_sum(count * (entry_age + duration)) / exact_sum(count) AS age,
    exact_sum(count * duration) / exact_sum(count) AS duration,
    exact_sum(count * (sex = 'M')::INTEGER) / exact_sum(if(sex IS NULL, NULL, count)) AS men
FROM policies
GROUP BY product
ORDER BY product;
