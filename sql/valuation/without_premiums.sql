-- One row: a product's rows that still pay, and whose premium is 0 or is only the net one.
SELECT product, coalesce(gross, net) = 0 AS is_nil, count(*), arg_min(@line, line)
FROM policies JOIN (SELECT line, @gross AS gross, net_premium AS net FROM results) USING (line)
WHERE coalesce(premium_term, 999) > duration AND sum_insured + annuity > 0 AND coalesce(gross, 0) = 0
GROUP BY ALL
ORDER BY ALL;
