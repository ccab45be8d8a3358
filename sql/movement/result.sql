-- One row: the period's flows of all policies, and the cost of their events by source.
WITH flows AS (
    SELECT
        exact_sum(interest - coalesce(interest_lost, 0)) AS interest,
        exact_sum(for_death + for_disability + for_draw) AS risk_premium,
        exact_sum(for_withdrawal) AS for_withdrawal,
        exact_sum(basis_change) AS basis_change,
        exact_sum(coalesce(closing_booked - opening_booked, 0)) AS rise_in_reserves,
        exact_sum(if(is_member, premiums, 0)) AS contributions,
        -- What a member's row leaves beyond the loading of its contributions comes from its data.
        exact_sum(if(is_member, premiums - earlier_net_premiums - later_net_premiums - premiums_since_joining, margin))
            AS margin,
        exact_sum(if(is_member, premiums_since_joining, 0)) AS premiums_since_joining,
        exact_sum(margin) AS whole_margin,
        exact_sum(if(paid IS NULL, freed, 0)) AS freed_for_unknown_payments,
        count(*) FILTER (paid IS NULL) AS unknown_payments
    FROM period_flows
),
events AS (
    SELECT
        exact_sum(if(source IN ('death', 'disability', 'draw'), cost, 0)) AS sums_at_risk,
        exact_sum(if(source IN ('lapse', 'withdrawal'), cost, 0)) AS cost_of_lapses,
        exact_sum(if(source IN ('alteration', 'increase'), cost, 0)) AS cost_of_alterations,
        exact_sum(if(source = 'issue', cost, 0)) AS cost_of_new_business
    FROM event_costs
)
SELECT coalesce(COLUMNS(*), 0) FROM flows, events;
