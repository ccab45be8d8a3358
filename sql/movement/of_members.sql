-- One row: a step of the members' liabilities. What a cause costs is its actual strain less the expected one.
WITH members AS (FROM period_flows WHERE is_member),
salaried AS (
    SELECT line FROM (FROM policies UNION ALL BY NAME SELECT NULL::DOUBLE AS salary WHERE false) WHERE salary IS NOT NULL
),
named (step, amount) AS (
    SELECT
        unnest(['opening', 'basis_change', 'service_cost', 'interest', 'benefits_paid', 'deaths', 'disabilities', 'leavers']),
        unnest([
            opening_booked, basis_change, earlier_net_premiums + later_net_premiums, interest,
            -annuities - lump_sum - paid_or_assumed,
            -for_death, -for_disability, -for_withdrawal
        ])
    FROM members
    UNION ALL
    SELECT
        CASE
            WHEN source = 'death' THEN 'deaths'
            WHEN source = 'disability' OR source = 'issue' AND state = 'disabled' THEN 'disabilities'
            WHEN source IN ('withdrawal', 'lapse') OR source = 'issue' AND state = 'deferred' THEN 'leavers'
            WHEN was_line IS NULL AND state = 'active' THEN 'new_members'
            WHEN is_exit OR state IS DISTINCT FROM was_state THEN 'other'
            WHEN state <> 'active' THEN 'increases'
            WHEN later_line IN (FROM salaried) THEN 'salaries'
            ELSE 'other'
        END,
        cost
    FROM event_costs WHERE is_member
),
closing AS (SELECT exact_sum(balance_reserve) AS amount FROM results SEMI JOIN (FROM policies WHERE state IS NOT NULL) USING (line)),
steps AS (SELECT step, exact_sum(amount) + 0 AS amount FROM named WHERE step <> 'other' GROUP BY step)
FROM steps
UNION ALL SELECT 'other', coalesce(amount, 0) - (SELECT exact_sum(amount) FROM steps) FROM closing WHERE EXISTS (FROM steps)
UNION ALL SELECT 'closing', coalesce(amount, 0) FROM closing WHERE EXISTS (FROM steps);
