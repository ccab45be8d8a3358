-- One row: the members in one state. The normal cost that is set against the payroll is that of those with a salary.
SELECT
    state, exact_sum(p.count) AS members, exact_sum(balance_reserve) AS liability, exact_sum(p.count * annuity) AS pensions,
    exact_sum(p.count * @salary) AS payroll, exact_sum(premium_due) AS normal_cost,
    exact_sum(p.count * (p.entry_age + p.duration)) / exact_sum(p.count) AS age,
    exact_sum(if(@salary IS NULL, NULL, premium_due)) AS cost_on_salaries
FROM policies AS p JOIN results USING (line)
WHERE state IS NOT NULL
GROUP BY state
ORDER BY list_position(['active', 'deferred', 'disabled', 'retired', 'spouse'], state);
