-- The period's deaths, measured as their distribution is: at the sums at risk of the risk year, where it has them.
WITH died AS (
    SELECT was_line IS NULL AS is_new, policy_line, exact_sum(cost) AS cost, max(policies) AS policies
    FROM event_costs WHERE source = 'death' GROUP BY is_new, policy_line
)
SELECT coalesce(exact_sum(if(policies > 0, coalesce(at_risk, cost), cost)), 0)
FROM died LEFT JOIN (FROM chances WHERE cause = 'death') USING (is_new, policy_line)
-- A new spouse's pension is within the sum at risk of the member who died.
WHERE policies > 0 OR NOT is_new;
