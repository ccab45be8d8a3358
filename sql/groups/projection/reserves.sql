INSERT INTO projected_groups
-- One row: a policy, with its amounts as they were in year 0, and the values of its benefits and premiums.
WITH valued AS (
    SELECT
        p.*,
        p.sum_insured / sum_level AS first_sum,
        p.annuity / annuity_level AS first_annuity,
        first_sum * issue.sum_insured + first_annuity * issue.annuity AS benefits_at_issue,
        first_annuity * issue.annuity AS annuities_at_issue,
        issue.refund AS refund_at_issue, issue.cover AS cover_at_issue, nullif(issue.premium, 0) AS premiums_at_issue,
        first_sum * between_anniversaries(elapsed, now.sum_insured, next.sum_insured)
            + p.bonus * between_anniversaries(elapsed, now.bonus, next.bonus) AS sums,
        first_annuity * (between_anniversaries(elapsed, now.annuity, next.annuity) - now.annuity_due
            * if(arrears > 0, -unearned(-elapsed, annuity_frequency), unearned(elapsed, annuity_frequency))) AS annuities,
        between_anniversaries(elapsed, now.refund, next.refund) AS refunds,
        between_anniversaries(elapsed, now.premium, next.premium) - now.premium_due * unearned(elapsed, frequency)
            AS premiums,
        -- A premium that is kept apart leaves the reserve. One yearly premium is a single one, and stays in it.
        if($is_unit_credit OR ($is_apart AND premium_term = 1 AND frequency = 1), 0, now.premium_due) AS year_premium,
        if($is_apart, year_premium * unearned(elapsed, frequency), 0) AS premiums_apart,
        year_premium * greatest(unearned(elapsed, instalments_paid), 0) AS premiums_unearned,
        -- Gamma is spent at the year's start.
        unearned(elapsed, 1) * (year < cover_term)::INTEGER * (now.cover > 0)::INTEGER AS cover_paid_for,
        between_anniversaries(elapsed, now.cover, next.cover) - cover_paid_for AS cover,
        first_annuity * if(elapsed >= 0.5, next.normal_cost, now.normal_cost) AS normal_cost,
        if($alpha_of_premiums, geometric(1 + premium_escalation, if(premium_term = 999, 35, premium_term)), 0) AS paying_years
    FROM levelled AS p
    JOIN unit_values AS issue ON (issue.contract, issue.start, issue.alive, issue.dead) = (p.contract, 0, 0, 0)
    JOIN unit_values AS now ON (now.contract, now.start, now.alive, now.dead) = (p.contract, year, p.alive, p.dead)
    LEFT JOIN unit_values AS next ON (next.contract, next.start, next.alive, next.dead) = (p.contract, year + 1, p.alive, p.dead)
),
-- The refund is of the gross premium, so that comes first.
priced AS (
    SELECT
        *,
        net_premium / premium_level AS given,
        if($alpha_of_premiums, 0, first_sum) AS base_in_sums,
        CASE
            WHEN premiums_at_issue IS NULL THEN 0
            WHEN NOT isnan(gross_premium) AND NOT $on_the_tariff_premium THEN gross_premium / premium_level
            WHEN $premium_has_costs THEN (
                benefits_at_issue + $of_annuity * annuities_at_issue + $gamma * first_sum * cover_at_issue + $alpha * base_in_sums
            ) / ((1 - $beta) * premiums_at_issue - refund_at_issue - $alpha * paying_years)
            ELSE (1 + $loading) * coalesce(given, benefits_at_issue / (premiums_at_issue - (1 + $loading) * refund_at_issue))
        END AS office,
        if(premiums_at_issue IS NULL, 0, coalesce(given, (benefits_at_issue + office * refund_at_issue) / premiums_at_issue))
            AS premium,
        base_in_sums + office * paying_years AS base
    FROM valued
),
reserves AS (
    SELECT
        group_no, count,
        sums + annuities + office * refunds - premium * premiums AS net,
        CASE WHEN $has_costs THEN net - coalesce($zillmer * base * premiums / premiums_at_issue, 0) END AS zillmer,
        CASE WHEN $has_costs THEN
            net + $of_annuity * annuities + (premium - (1 - $beta) * office) * premiums + $gamma * first_sum * cover
            + if(year = 0, $alpha * base * (1 - elapsed - unearned(elapsed, 1)), 0)
        END AS gross,
        CASE $balance
            WHEN 'net' THEN premium
            WHEN 'zillmer' THEN premium + coalesce($zillmer * base / premiums_at_issue, 0)
            ELSE (1 - $beta) * office
        END AS booked_premium,
        CASE $balance
            WHEN 'net' THEN net
            WHEN 'zillmer' THEN zillmer
            ELSE gross + if($is_apart, $gamma * first_sum * cover_paid_for, 0)
        END - booked_premium * premiums_apart AS balance,
        booked_premium * premiums_unearned AS unearned_premium,
        if($is_unit_credit, normal_cost, premium * premium_level) AS premium
    FROM priced
)
SELECT
    group_no, exact_sum(count * net), exact_sum(count * zillmer), exact_sum(count * gross), exact_sum(count * balance),
    exact_sum(count * premium), exact_sum(count * unearned_premium)
FROM reserves
GROUP BY group_no;
