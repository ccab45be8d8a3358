UPDATE predictions SET value_of_one = (higher.balance_reserve - closing) / today.sum_insured
FROM what_if_results AS higher JOIN policies AS today USING (line)
WHERE higher.line = predictions.line AND kind = 'bonus' AND today.sum_insured > 0;
