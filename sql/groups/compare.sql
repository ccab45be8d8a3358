-- The largest difference that passes. `size` is Σ(sum insured + 10·annuity).
CREATE OR REPLACE TEMP MACRO allowance(reserve, size, tolerance, materiality) AS
    greatest(tolerance * abs(reserve), materiality * size);

-- One row: the policies that share both their groups, with their individual and booked totals.
-- Where a row has no booked reserve, its individual one stands in for it in `booked_or_own`. `added` is what the
-- balance sheet has beyond the net reserve, and `floors` the part of that which cannot be grouped.
CREATE OR REPLACE TEMP TABLE member_sums AS
SELECT
    group_no, lidstone_no, reason,
    count(*) AS rows,
    exact_sum(policy_count) AS policies,
    exact_sum(p.count * sum_insured) AS sum_insured,
    exact_sum(p.count * (sum_insured + 10 * @annuity)) AS size,
    coalesce(exact_sum(reserve), 0) AS individual,
    coalesce(exact_sum(abs(reserve)), 0) AS absolute,
    exact_sum(booked_part) AS booked,
    exact_sum(coalesce(booked_part, balance_reserve)) AS booked_or_own,
    coalesce(exact_sum(if(is_projected, unearned_premium, 0)), 0) AS unearned,
    coalesce(exact_sum(balance_reserve - reserve), 0) AS added,
    coalesce(exact_sum(floor_addition), 0) AS floors,
    exact_sum(premium) AS premium, exact_sum(zillmer_reserve) AS zillmer, exact_sum(gross_reserve) AS gross
FROM with_parts('policies') AS p
JOIN group_members USING (line)
LEFT JOIN (
    SELECT line, reserve, balance_reserve, net_premium AS premium, unearned_premium, zillmer_reserve, gross_reserve, floor_addition
    FROM (
        FROM results
        UNION ALL BY NAME
        SELECT NULL::DOUBLE AS zillmer_reserve, NULL::DOUBLE AS gross_reserve, NULL::DOUBLE AS floor_addition WHERE false
    )
) USING (line)
LEFT JOIN booked_parts USING (line)
GROUP BY ALL;

-- One row: a group. Where five ages would use more than a quarter of the stricter tolerance, the cohort takes
-- the Gauss rule of full order, which is every entry age. That is judged on the group side alone.
CREATE OR REPLACE TEMP TABLE compared AS
WITH totals AS (
    SELECT
        number AS group_no,
        exact_sum(policies) AS policies, exact_sum(sum_insured) AS sum_insured, exact_sum(size) AS size,
        exact_sum(individual) AS individual, exact_sum(booked) AS booked, exact_sum(booked_or_own) AS booked_or_own,
        exact_sum(absolute) AS absolute, exact_sum(floors) AS floors, exact_sum(premium) AS premium,
        exact_sum(zillmer) AS zillmer, exact_sum(gross) AS gross, exact_sum(added) AS added, exact_sum(unearned) AS unearned
    FROM (SELECT *, unnest([group_no, lidstone_no]) AS number FROM member_sums)
    GROUP BY ALL
),
-- Reserves of both signs cancel in the total, which then allows less than its groups do.
netting AS (
    SELECT coalesce(abs(exact_sum(exact_reserve)) / nullif(exact_sum(abs(exact_reserve)), 0), 0) AS net_share
    FROM group_reserves
),
sharpened AS (
    SELECT
        *,
        CASE
            WHEN $quadrature AND abs(reserve - exact_reserve) > allowance(
                exact_reserve, size, least($cohort_tolerance, $total_tolerance * net_share), $materiality
            ) / 4 THEN exact_reserve
            ELSE reserve
        END AS group_reserve
    FROM group_reserves JOIN totals USING (group_no), netting
)
SELECT
    *,
    group_reserve - individual AS difference,
    allowance(individual, size, $cohort_tolerance, $materiality) AS tolerated,
    1e-7 * (size + absolute) + 1e-6 AS rounding,
    -- An exact formula leaves only rounding, beyond the method's own error.
    if(is_exact AND method <> 'jecklin', rounding, tolerated) AS allowed,
    if(is_exact, rounding, tolerated) AS allowed_besides,
    CASE
        WHEN method = 'lidstone' THEN NULL
        WHEN NOT abs(difference) <= allowed OR NOT abs(exact_reserve - individual) <= allowed_besides THEN NULL
        WHEN abs(value_at_issue) > allowed_besides OR abs(net_premium - premium) > rounding THEN 'net premium'
        WHEN abs(coalesce(zillmer_reserve, 0) - coalesce(zillmer, 0)) > rounding THEN 'Zillmer reserve'
        WHEN abs(coalesce(gross_reserve, 0) - coalesce(gross, 0)) > rounding THEN 'gross reserve'
        WHEN abs(beyond_net + floors - added) > rounding THEN 'balance-sheet reserve'
        WHEN abs(unearned_premium - unearned) > rounding THEN 'unearned premium'
    END AS other_fault,
    abs(difference) <= allowed AND other_fault IS NULL
        AND (NOT is_exact OR abs(exact_reserve - individual) <= rounding) AS individual_ok,
    CASE WHEN booked IS NOT NULL AND method <> 'lidstone' THEN group_reserve + beyond_net + floors - booked_or_own END
        AS booked_difference,
    CASE WHEN booked_difference IS NOT NULL THEN allowance(booked_or_own, size, $cohort_tolerance, $materiality) END
        AS booked_allowed,
    abs(booked_difference) <= booked_allowed AS booked_ok,
    group_reserve - exact_reserve AS method_error
FROM sharpened;

CREATE OR REPLACE TABLE groups AS
SELECT
    group_no, method, basis, sex, cohort, policies, sum_insured, mean_age, group_reserve, one_age_reserve,
    individual AS individual_reserve, booked AS booked_reserve, difference,
    individual_ok AND coalesce(booked_ok, true) AS within_tolerance,
    product, state,
    format(
        '{} {} ({})',
        CASE method WHEN 'jecklin' THEN 'Jecklin cohort' WHEN 'lidstone' THEN 'Lidstone remaining term'
            WHEN 'projection' THEN 'Projected policy year'
            ELSE 'Attained age' END,
        cohort,
        concat_ws(', ', 'basis ' || basis, 'generation ' || generation, 'sex ' || sex, 'product ' || product, state)
    ) AS label,
    allowed, booked_difference, booked_allowed, individual_ok, booked_ok, method_error, NULL::VARCHAR AS diagnosis,
    other_fault, zillmer_reserve, gross_reserve, generation
FROM compared
ORDER BY group_no;

-- One row. What is not grouped is left out of the comparison, but its booked reserves are still checked.
CREATE OR REPLACE TABLE group_total AS
WITH grouped AS (
    SELECT
        exact_sum(group_reserve) AS reserve, exact_sum(individual) AS individual, exact_sum(size) AS size,
        exact_sum(coalesce(one_age_reserve, group_reserve)) AS one_age_reserve,
        exact_sum(method_error) AS method_error, exact_sum(beyond_net + floors) AS added
    FROM compared
    WHERE method <> 'lidstone'
),
everything AS (
    SELECT
        (SELECT exact_sum(booked_reserve) FROM booked_policies) AS booked,
        exact_sum(booked_or_own) + (SELECT coalesce(exact_sum(booked_reserve), 0) FROM booked_policies WHERE line IS NULL)
            AS booked_or_own,
        exact_sum(size) AS whole_size,
        coalesce(exact_sum(CASE WHEN group_no IS NULL THEN individual END), 0) AS carried,
        coalesce(exact_sum(CASE WHEN group_no IS NULL THEN added END), 0) AS carried_added,
        coalesce(
            exact_sum(CASE WHEN group_no IS NULL THEN 0 ELSE absolute END) / nullif(exact_sum(absolute), 0),
            sum(CASE WHEN group_no IS NULL THEN 0 ELSE rows END) / sum(rows)
        ) AS coverage
    FROM member_sums
)
SELECT
    reserve, individual,
    reserve - individual AS difference,
    CASE WHEN reserve IS NOT NULL THEN allowance(individual, size, $total_tolerance, $materiality) END AS allowed,
    abs(difference) <= allowed AS individual_ok,
    booked,
    CASE WHEN booked IS NOT NULL THEN coalesce(reserve + added, 0) + carried + carried_added - booked_or_own END
        AS booked_difference,
    CASE WHEN booked IS NOT NULL THEN allowance(booked_or_own, whole_size, $total_tolerance, $materiality) END
        AS booked_allowed,
    abs(booked_difference) <= booked_allowed AS booked_ok,
    coverage, carried, one_age_reserve, method_error, NULL::VARCHAR AS diagnosis
FROM grouped, everything;

-- One row: a reason why policies are carried at their individual reserve.
CREATE OR REPLACE TABLE ungrouped AS
SELECT reason, sum(rows)::BIGINT AS rows, exact_sum(policies) AS policies, exact_sum(individual) AS reserve
FROM member_sums
WHERE group_no IS NULL
GROUP BY reason
ORDER BY reason;
