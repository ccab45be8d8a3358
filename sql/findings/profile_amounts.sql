-- One row: an amount of the policies of one product and state that have it.
WITH by_policy AS (
    SELECT
        product, state, count, sum_insured + coalesce(more.sums, 0) AS sum_insured, annuity + coalesce(more.annuities, 0) AS annuity,
        salary, coalesce(gross_premium, 0) + coalesce(more.premiums, 0) AS gross_premium, coalesce(bonus, 0) + coalesce(more.bonuses, 0) AS bonus
    FROM parts_now
    LEFT JOIN (
        SELECT
            policy_line AS line, exact_sum(sum_insured) AS sums, exact_sum(annuity) AS annuities,
            exact_sum(gross_premium) AS premiums, exact_sum(bonus) AS bonuses
        FROM parts_now WHERE line <> policy_line GROUP BY ALL
    ) AS more USING (line)
    WHERE line = policy_line
)
SELECT product, state, amount, exact_sum(count) AS policies, exact_sum(count * value) AS total, exact_sum(count * value) / exact_sum(count) AS mean
FROM (UNPIVOT by_policy ON sum_insured, annuity, salary, gross_premium, bonus INTO NAME amount VALUE value)
WHERE value > 0
GROUP BY ALL
ORDER BY ALL;
