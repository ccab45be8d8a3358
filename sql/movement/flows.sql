CREATE OR REPLACE TEMP MACRO between_points(first, last) AS coalesce(last - first, 0);

-- One row: a part with what it paid, received and earned in the period. Reserves include an unearned premium that
-- is kept apart. `change_strain` is what its change added to the reserve, and `freed` and `paid` are of its exit.
-- `margin` is what the reserve did not need of the premiums, and `paid` is null where nothing tells the amount.
CREATE OR REPLACE TEMP TABLE period_flows AS
WITH previous_results AS (FROM previous.results UNION ALL BY NAME SELECT NULL::DOUBLE AS unearned_apart WHERE false),
todays_results AS (FROM results UNION ALL BY NAME SELECT NULL::DOUBLE AS unearned_apart WHERE false),
at_opening AS (FROM figures_at_opening UNION ALL FROM revalued_results ANTI JOIN figures_at_opening USING (line)),
at_earlier_until AS (
    FROM figures_at_earlier_until UNION ALL FROM aged_results ANTI JOIN period_events ON was_line = aged_results.line
),
at_later_from AS (FROM figures_at_later_from UNION ALL FROM figures_at_later_until ANTI JOIN figures_at_later_from USING (line)),
parts AS (
    SELECT
        f.line AS was_line, f.today_line AS later_line, f.policy_line, f.policy_count, f.part, f.product, f.was_state, f.opening,
        e.* EXCLUDE (was_line, later_line)
    FROM followed AS f LEFT JOIN period_events AS e ON e.was_line = f.line
    UNION ALL BY NAME
    SELECT e.*, policy_line, policy_count, part, product
    FROM period_events AS e JOIN later_parts ON line = later_line
    WHERE was_line IS NULL
),
measured AS (
    SELECT
        p.was_line, p.later_line, p.policy_line, p.policy_count, p.product, coalesce(later.product, p.product) AS later_product,
        p.was_state, later.state, coalesce(p.is_member, false) AS is_member, p.change, p.exit, p.is_at_term,
        p.later_from, p.later_until,
        coalesce(p.opening + coalesce(was_valued.unearned_apart, 0), 0) AS opening_booked,
        coalesce(a.balance_reserve + a.unearned_apart, opening_booked) AS opening_revalued,
        coalesce(today_valued.balance_reserve + coalesce(today_valued.unearned_apart, 0), 0) AS closing_booked,
        -- Members are valued on the opening basis until the end of the period.
        coalesce(CASE
            WHEN NOT p.is_member OR p.exit IS NOT NULL THEN NULL
            WHEN p.later_from < 0 THEN c.balance_reserve + c.unearned_apart
            ELSE d.balance_reserve + d.unearned_apart
        END, closing_booked) AS closing_before_change_of_basis,
        -- A floor is the whole policy's, and so it takes no part in the change of a single part.
        (p.part IS NOT NULL AND (p.exit IS NULL OR p.change IS NOT NULL AND p.was_line IS NOT NULL)
            AND p.change IS DISTINCT FROM 'issue')::INTEGER AS without_floor,
        coalesce(b.balance_reserve + b.unearned_apart - without_floor * b.floor_addition, opening_revalued) AS before_event,
        coalesce(
            c.balance_reserve + c.unearned_apart - without_floor * c.floor_addition
                - if(p.later_from < 0, d.balance_reserve - c.balance_reserve, 0),
            closing_booked
        ) AS after_event,
        if(p.was_line IS NULL, d.balance_reserve + d.unearned_apart, before_event) AS at_exit,
        if(p.was_line IS NOT NULL AND (p.exit IS NOT NULL OR p.change IS NULL), 0, after_event - before_event) AS change_strain,
        if(p.exit IS NULL, 0, coalesce(at_exit, 0)) AS freed,

        p.was_line IS NULL AND p.later_from = 0 AND NOT p.is_member AS is_issued,
        coalesce(later.premium_instalment, later.gross_premium) * later.count AS stated_single_premium,
        CASE
            WHEN NOT (is_issued AND later.premium_term IS NOT DISTINCT FROM 0) THEN 0
            WHEN p.change = 'increase' OR stated_single_premium > 0 THEN coalesce(stated_single_premium, c.single_premium)
            ELSE c.single_premium
        END AS premium_at_issue,
        -- Without a premium at its start, a reserve is a strain in full.
        CASE
            WHEN p.was_line IS NOT NULL THEN NULL
            WHEN is_issued AND (later.premium_term IS DISTINCT FROM 0 OR premium_at_issue > 0)
                THEN c.strain_at_issue + (1 - without_floor) * c.floor_addition
            ELSE change_strain
        END AS entry_strain,

        between_points(a.premiums_paid, b.premiums_paid) AS earlier_net_premiums,
        between_points(c.premiums_paid, d.premiums_paid) AS later_net_premiums,
        -- A new member's row is valued at the close alone, and has paid since joining.
        coalesce(CASE
            WHEN p.was_line IS NOT NULL OR later.state IS DISTINCT FROM 'active' THEN 0
            WHEN later.counts_from_close THEN after_event * least($elapsed / nullif(later.counted_service, 0), 1)
            WHEN later.duration <= $elapsed + 1e-6 THEN d.premiums_paid
        END, 0) AS premiums_since_joining,
        coalesce(if(
            $accrue[list_position($products, p.product)], earlier_net_premiums,
            (b.premium_years - a.premium_years) / nullif(a.size, 0)
                * office_premium(earlier, a, $instalment_loadings[earlier_terms.product_no + 1])
        ), 0) AS earlier_premiums,
        coalesce(if(
            $accrue[list_position($products, later.product)], later_net_premiums,
            (d.premium_years - c.premium_years) / nullif(d.size, 0)
                * office_premium(later, d, $instalment_loadings[later.product_no + 1])
        ), 0) + coalesce(premium_at_issue, 0) + premiums_since_joining AS later_premiums,
        -- A member past the retirement age draws nothing until the row says so.
        if(p.was_state IN ('active', 'deferred'), 0, between_points(a.benefits_paid, b.benefits_paid)) AS earlier_annuities,
        if(later.state IN ('active', 'deferred'), 0, between_points(c.benefits_paid, d.benefits_paid)) AS later_annuities,
        between_points(a.interest_earned, b.interest_earned) + between_points(c.interest_earned, d.interest_earned) AS interest,
        between_points(a.death_risk_premium, b.death_risk_premium)
            + between_points(c.death_risk_premium, d.death_risk_premium) AS for_death,
        between_points(a.disability_risk_premium, b.disability_risk_premium)
            + between_points(c.disability_risk_premium, d.disability_risk_premium) AS for_disability,
        between_points(a.withdrawal_risk_premium, b.withdrawal_risk_premium)
            + between_points(c.withdrawal_risk_premium, d.withdrawal_risk_premium) AS for_withdrawal,
        between_points(a.draw_risk_premium, b.draw_risk_premium) + between_points(c.draw_risk_premium, d.draw_risk_premium) AS for_draw,

        -- A stated surrender value is that of the previous close. It has grown with the reserve since.
        CASE
            WHEN earlier.surrender_value IS NOT NULL THEN greatest(
                earlier.surrender_value * earlier.count
                + (before_event - opening_revalued) * clamped(earlier.surrender_value * earlier.count / greatest(opening_revalued, 1e-9), 0, 1),
                0
            )
            WHEN $surrenders[coalesce(earlier_terms.product_no, later.product_no) + 1] THEN coalesce(b.surrender_value, d.surrender_value)
            WHEN freed < 0.005 THEN 0
        END AS surrender_due,
        CASE
            WHEN p.exit IS NULL THEN 0
            WHEN p.amount_paid IS NOT NULL THEN p.amount_paid
            WHEN p.exit IN ('death', 'draw') THEN coalesce(
                late.benefit_on_death, b.benefit_on_death, d.benefit_on_death, earlier.sum_insured * earlier.count
            )
            WHEN p.exit = 'maturity' THEN coalesce(if(p.is_at_term, coalesce(b.maturity_benefit, d.maturity_benefit), NULL), freed)
            WHEN p.exit IN ('lapse', 'other') AND p.is_member THEN coalesce(a.lump_sum_on_withdrawal, 0)
            WHEN p.exit IN ('lapse', 'transfer') THEN surrender_due
            ELSE 0
        END AS paid,
        -- A member who transfers takes the value of the pension along. A part that lapses alone is no gain either.
        coalesce(paid, if(p.is_member AND p.exit = 'transfer' OR p.change = 'alteration', freed, 0)) AS paid_or_assumed,
        coalesce(CASE
            WHEN p.was_state IS NULL OR p.was_state NOT IN ('active', 'deferred') OR later.state = p.was_state THEN 0
            WHEN later.state = 'retired' THEN a.lump_sum_on_retirement
            WHEN later.state = 'disabled' THEN a.lump_sum_on_disability
            WHEN later.state = 'deferred' THEN a.lump_sum_on_withdrawal
            WHEN later.state = 'spouse' THEN a.benefit_on_death
        END, 0) AS lump_sum,
        -- The bases pay a claim at the end of the year. The interest that its earlier payment loses is a cost of the claim.
        if(p.exit IN ('death', 'draw') AND NOT p.is_member, greatest(paid - freed, 0) * p.years_after_exit
            * $interests[coalesce(earlier_terms.basis_no, later.basis_no) + 1], 0) AS interest_lost,

        -- Where a member's row stands for many and their number falls, the causes share that as they were expected.
        if(p.is_member AND later.count < earlier.count AND p.change = 'alteration' AND later.state = p.was_state,
            (later.count / earlier.count - 1) * before_event, 0) AS of_fewer_members,
        a.death_probability, a.disability_probability, a.withdrawal_probability
    FROM parts AS p
    LEFT JOIN earlier_parts AS earlier ON earlier.line = p.was_line
    LEFT JOIN (SELECT line, product_no, basis_no FROM earlier_rows) AS earlier_terms ON earlier_terms.line = p.was_line
    LEFT JOIN later_parts AS later ON later.line = p.later_line
    LEFT JOIN previous_results AS was_valued ON was_valued.line = p.was_line
    LEFT JOIN todays_results AS today_valued ON today_valued.line = p.later_line
    LEFT JOIN at_opening AS a ON a.line = p.was_line
    LEFT JOIN at_earlier_until AS b ON b.line = p.was_line
    LEFT JOIN at_later_from AS c ON c.line = p.later_line
    LEFT JOIN figures_at_later_until AS d ON d.line = p.later_line
    LEFT JOIN figures_at_death AS late ON late.line = p.was_line
)
SELECT
    * EXCLUDE (without_floor, before_event, after_event, at_exit, stated_single_premium, surrender_due),
    earlier_premiums + later_premiums AS premiums,
    earlier_annuities + later_annuities AS annuities,
    opening_revalued - opening_booked + closing_booked - closing_before_change_of_basis AS basis_change,
    opening_revalued + premiums - annuities + interest - for_death - for_disability - for_withdrawal - for_draw
        + coalesce(entry_strain, change_strain) - freed - closing_before_change_of_basis AS margin
FROM measured;

-- A death whose row cannot be valued has its sum insured at risk.
INSERT INTO period_flows BY NAME
SELECT
    line AS later_line, policy_line, policy_count, product, product AS later_product, state IS NOT NULL AS is_member,
    'death' AS exit, 0 AS freed, count * sum_insured AS paid, paid AS paid_or_assumed
FROM short_lived ANTI JOIN later_rows USING (line)
WHERE exit_cause = 'death';

-- One row: an event of a part, and its source in the result. `cost` is what it took beyond the reserve that was there.
-- `policies` counts the event once for a policy, and not at all where a spouse has died or has come into payment.
CREATE OR REPLACE TEMP TABLE event_costs AS
WITH changes AS (
    SELECT
        *, change AS source, coalesce(entry_strain, change_strain) + lump_sum - of_fewer_members AS cost,
        if(was_line IS NULL OR is_member AND state = was_state, 0, policy_count) AS policies, false AS is_exit
    FROM period_flows WHERE change IS NOT NULL
),
exits AS (
    SELECT
        *,
        CASE
            WHEN exit IN ('death', 'draw') THEN exit
            WHEN change = 'alteration' THEN change
            WHEN exit IN ('lapse', 'transfer', 'other') AND coalesce(was_state, state) = 'active' THEN 'withdrawal'
            WHEN exit IN ('lapse', 'transfer') OR exit = 'other' AND (is_member OR paid > 0) THEN 'lapse'
            WHEN exit = 'maturity' THEN 'alteration'
            ELSE 'unexplained'
        END AS source,
        paid_or_assumed + coalesce(interest_lost, 0) - freed AS cost, if(exit = 'other', 0, policy_count) AS policies, true AS is_exit
    FROM period_flows WHERE exit IS NOT NULL
),
fewer_members AS (
    SELECT
        *, unnest(['death', 'disability', 'withdrawal']) AS source,
        of_fewer_members * coalesce(
            unnest([death_probability, disability_probability, withdrawal_probability])
                / nullif(death_probability + disability_probability + withdrawal_probability, 0),
            1 / 3
        ) AS cost,
        0 AS policies, false AS is_exit
    FROM period_flows WHERE of_fewer_members <> 0
)
SELECT was_line, later_line, policy_line, is_member, was_state, state, source, cost, policies, is_exit
FROM (FROM changes UNION ALL FROM exits UNION ALL FROM fewer_members);
