-- One row: the members in one state. The normal cost that is set against the payroll is that of those with a salary.
-- A member with several parts counts once, in the state of the first part, and has the highest salary of any part.
WITH parts AS (
    SELECT
        state, p.count, policy_count, annuity, p.entry_age + p.duration AS years_old, balance_reserve, premium_due,
        max(salary) OVER (PARTITION BY p.policy_line) AS salary
    FROM (FROM with_parts('policies') UNION ALL BY NAME SELECT NULL::DOUBLE AS salary WHERE false) AS p
    JOIN results USING (line)
    WHERE state IS NOT NULL
)
SELECT
    state, exact_sum(policy_count) AS members, exact_sum(balance_reserve) AS liability,
    exact_sum(count * annuity) AS pensions, exact_sum(policy_count * salary) AS payroll,
    exact_sum(premium_due) AS normal_cost,
    coalesce(exact_sum(policy_count * years_old) / nullif(members, 0), exact_sum(count * years_old) / exact_sum(count)) AS age,
    exact_sum(if(salary IS NULL, NULL, premium_due)) AS cost_on_salaries
FROM parts
GROUP BY state
ORDER BY list_position(['active', 'deferred', 'disabled', 'retired', 'spouse'], state);
