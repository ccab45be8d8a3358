-- One row: the product with most new policies, where it has over twice as many as in any earlier period.
SELECT product, count(*) AS sold
FROM newcomers
WHERE line = policy_line AND NOT is_increase
GROUP BY product
HAVING sold > 2 * coalesce((SELECT max(rows) FROM usual_sales WHERE usual_sales.product = newcomers.product), 0)
    AND sold >= (SELECT sum(rows) / 2 FROM usual_sales WHERE period = 1 AND product IN (
        SELECT split_part(note, ': ', 1) FROM suspects WHERE finding = 'few_new_policies'
    ))
ORDER BY sold DESC, product
LIMIT 1;
