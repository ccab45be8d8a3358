-- The cost of the period's deaths, measured as its distribution is: at the sums at risk of the risk year. A member's
-- death has its own cost, which depends on whether it leaves a spouse.
WITH died AS (
    SELECT
        was_line IS NULL AS is_new, policy_line, exact_sum(cost) AS cost,
        max(policies) > 0 AND NOT bool_or(is_member) AS has_a_sum_at_risk
    FROM event_costs WHERE source = 'death' GROUP BY is_new, policy_line
)
SELECT coalesce(exact_sum(if(has_a_sum_at_risk, coalesce(at_risk, cost), cost)), 0)
FROM died LEFT JOIN (FROM chances WHERE cause = 'death') USING (is_new, policy_line);
