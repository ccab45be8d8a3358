-- One row: a line of business, with what the effect of a missing event is estimated from. The lists run over the
-- months before today: the policies sold in each a year earlier, and the reserves of those that were so young then.
WITH exposed AS (
    SELECT
        source, product, is_in_payment, exact_sum(deaths_expected) / $elapsed AS deaths_a_year,
        coalesce(exact_sum(deaths_expected * size) / nullif(exact_sum(deaths_expected), 0), 0) AS freed_by_a_death,
        exact_sum(size) / count(*) AS freed_by_a_lapse
    FROM events WHERE was_line = policy_line GROUP BY ALL
),
sold AS (
    SELECT source, product, list({month: month, policies: policies, reserve: reserve} ORDER BY month) AS young
    FROM (
        SELECT
            source, p.product, ceil(12 * years_in_force(state, p.duration, issue_date, $then) - 1e-6) AS month,
            count_if(line = policy_line) AS policies, exact_sum(balance_reserve) AS reserve
        FROM parts_before AS p JOIN results_before USING (line)
        WHERE month BETWEEN 1 AND 12 AND coalesce(state, 'active') = 'active'
        GROUP BY ALL
    )
    GROUP BY ALL
),
sold_a_year_ago AS (
    SELECT source, product, list({month: month, policies: policies}) AS year_ago
    FROM (
        SELECT source, product, ceil(12 * years_in_force(state, duration, issue_date, $today) - 1e-6) - 12 AS month, count(*) AS policies
        FROM parts_now WHERE month BETWEEN 1 AND 12 AND line = policy_line GROUP BY ALL
    )
    GROUP BY ALL
)
SELECT e.*, coalesce(young, []), coalesce(year_ago, [])
FROM exposed AS e
LEFT JOIN sold AS s ON (s.source, s.product) IS NOT DISTINCT FROM (e.source, e.product)
LEFT JOIN sold_a_year_ago AS y ON (y.source, y.product) IS NOT DISTINCT FROM (e.source, e.product)
ORDER BY e.source, e.product, is_in_payment;
