-- One row: a policy with its parts together, its provision and capital at risk, and what of that the office retains.
CREATE OR REPLACE TABLE solvency_policies AS
WITH stated AS (
    SELECT line, term, person_id FROM (FROM policies UNION ALL BY NAME SELECT NULL::VARCHAR AS person_id WHERE false)
),
parts AS (
    SELECT
        line, policy_line, policy_id, product, count, person_id, death_value,
        balance_reserve + coalesce(unearned_apart, 0) AS provision,
        greatest(death_value, 0) AS weight,
        if(list_contains($term_products, product), coalesce($rates_by_term[term + 1], $rate), $rate) AS rate
    FROM (FROM with_parts('results') UNION ALL BY NAME SELECT NULL::DOUBLE AS unearned_apart WHERE false)
    JOIN stated USING (line)
),
-- Unlike parts have the mean of their rates, weighted by what a death brings in each.
by_policy AS (
    SELECT
        policy_line AS line,
        any_value(policy_id) AS policy_id,
        any_value(product) FILTER (line = policy_line) AS product,
        any_value(count) AS count,
        arg_min(person_id, line) FILTER (count = 1) AS person_id,
        greatest(exact_sum(provision), 0) AS policy_provision,
        greatest(exact_sum(death_value) - policy_provision, 0) AS capital_at_risk,
        if(min(rate) = max(rate), min(rate), coalesce(exact_sum(rate * weight) / nullif(exact_sum(weight), 0), $rate)) AS policy_rate,
        capital_at_risk * coalesce(exact_sum(if(list_contains($ceded_products, product), weight, 0)) / nullif(exact_sum(weight), 0), 0)
            AS covered
    FROM parts
    GROUP BY policy_line
),
persons AS (SELECT person_id, exact_sum(covered) AS of_person FROM by_policy WHERE person_id IS NOT NULL GROUP BY ALL)
SELECT
    line, policy_id, product, policy_provision AS provision, capital_at_risk, policy_rate AS rate,
    capital_at_risk - covered * (1 - $quota * coalesce(least($retention / nullif(coalesce(of_person, covered / nullif(count, 0)), 0), 1), 1))
        AS retained
FROM by_policy LEFT JOIN persons USING (person_id)
ORDER BY line;

-- One row: the totals.
SELECT exact_sum(provision), exact_sum(capital_at_risk), exact_sum(retained), exact_sum(rate * capital_at_risk)
FROM solvency_policies;
