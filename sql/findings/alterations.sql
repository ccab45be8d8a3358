-- One row: a policy in force at both closes whose reserve is not that of its previous data, aged to today.
-- One that should have run out by now would have none.
CREATE OR REPLACE TEMP TABLE altered AS
SELECT
    today.line, was_line, f.policy_id, was_state, f.state, aged, closing, was.count AS was_count, today.count,
    closing - if(has_run_out AND today.cover_term IS DISTINCT FROM was.cover_term, 0, aged) AS effect,
    list_filter([@changes], lambda change: change IS NOT NULL) AS changes,
    coalesce(changes[1].field, 'duration') AS field,
    @a_life_died OR (f.state = 'spouse' AND was_state <> 'spouse') IS TRUE AS has_died,
    -- The contracts know no way back to work, nor on from a spouse.
    (f.state <> was_state AND f.state <> 'active' AND was_state <> 'spouse'
        AND (was_state <> 'retired' OR f.state = 'spouse')) IS TRUE AS has_moved_on,
    $retirement_ages[today.product_no + 1] - today.entry_age - today.duration AS years_early,
    follows_its_year(was.issue_date, today.issue_date, $then, $today) AND len(changes) = 1 AS is_provisional,
    -- The reserve stays with a policy that is made paid-up, less a deduction, and buys a lower benefit.
    (coalesce(was.premium_term, 999) > today.duration AND today.premium_term <= today.duration + 1e-6
        AND today.sum_insured + today.annuity < was.sum_insured + was.annuity
        AND list_has_all($change_on_paying_up, list_transform(changes, lambda change: change.field))
        AND effect BETWEEN -0.15 * abs(aged) - was_premium AND 0.03 * abs(aged) + was_premium) IS TRUE AS is_made_paid_up,
    today.annuity, greatest(was.annuity, 0.6 * @was_salary) AS was_income, was_premium,
    today.annuity / nullif(was.annuity, 0) - 1 AS risen, today.issue_date IS NOT NULL AS is_dated,
    abs(effect) <= 0.3 * (abs(aged) + 5 * premium_due) AS is_a_likely_salary,
    rises, premium_due, today.count * today.sum_insured AS insured
FROM (FROM followed WHERE cause IS NULL AND (abs(closing - aged) >= 0.005 OR alteration <> 'other data')) AS f
JOIN previous.policies AS was USING (line)
JOIN (SELECT *, @rises AS rises FROM policies) AS today ON today.line = today_line
JOIN (SELECT line AS today_line, premium_due FROM results) USING (today_line)
JOIN (SELECT line AS was_line, premium_due AS was_premium FROM previous.results) ON was_line = f.line;

INSERT INTO suspects (finding, line, policy_id, effect, note)
-- A row that stands for many policies thins out as they leave.
WITH thinning AS (
    SELECT exact_sum(was_count - count) <= 0.2 * $elapsed * (SELECT exact_sum(count) FROM followed) AS is_ordinary
    FROM altered
),
paying_up AS (
    SELECT count(*) <= 3 + 0.1 * $elapsed * (SELECT count(*) FROM followed) AS are_few FROM altered WHERE is_made_paid_up
),
payroll AS (
    SELECT abs(exact_sum(effect)) <= 0.035 * ceil($elapsed) * (SELECT exact_sum(abs(aged)) FROM followed WHERE state = 'active')
        AS is_near_the_assumed
    FROM altered
    WHERE field IN ('salary', 'service') AND NOT has_moved_on AND is_a_likely_salary
)
SELECT
    -- With the same data, only an amount that was to move on its anniversary gives another reserve.
    if(len(changes) = 0 AND (is_dated OR rises > 0 OR state IS NOT NULL), 'unmoved_amounts', 'altered_' || field),
    line, policy_id, effect, nullif(in_words(changes), '')
FROM altered, thinning, paying_up, payroll
WHERE NOT has_died AND NOT has_moved_on AND NOT is_provisional AND NOT (is_made_paid_up AND are_few)
    -- What a product foresees, such as an indexed sum, leaves only the rounding of the new amount.
    AND abs(effect) > 0.005 + if(len(changes) = 0 OR field SIMILAR TO '.*(sum_insured|annuity|_premium)', 1e-4, 0) * abs(aged)
    AND NOT (field = 'count' AND len(changes) = 1 AND count < was_count AND count <> 1 AND is_ordinary)
    -- Rises come on the office's own day, and the assumed ones on the anniversary.
    AND CASE
        WHEN field IN ('salary', 'service') THEN is_near_the_assumed AND is_a_likely_salary
        WHEN len(changes) = 0 THEN state IS NOT NULL AND $elapsed < 0.99
        WHEN field = 'annuity' AND state IS NOT NULL THEN rises > 0 AND abs(effect) <= (rises + 0.015) * ceil($elapsed) * abs(aged)
            AND coalesce(risen, 0) <= (1.015 + rises) ** ceil($elapsed) - 1
        WHEN field = 'bonus' THEN effect BETWEEN 0 AND 0.06 * ceil($elapsed) * greatest(insured, aged)
        WHEN field = 'surrender_value' THEN changes[1].old IS NOT NULL AND changes[1].new IS NOT NULL
            AND abs(effect) <= (1.2 * premium_due + 0.12 * abs(aged)) * ceil($elapsed)
    END IS NOT TRUE
UNION ALL
SELECT 'odd_retirements', line, policy_id, effect, in_words(changes)
FROM altered
WHERE has_moved_on AND CASE state
    -- A pension that starts early is worth more, and one that is partly taken as a sum less.
    WHEN 'retired' THEN closing NOT BETWEEN aged / 3 AND (aged + 2 * was_premium) * (1.4 + 0.08 * greatest(years_early, 0))
        OR (was_state = 'active' AND years_early > 15)
    WHEN 'deferred' THEN closing > 2.5 * aged + 3 * was_premium OR (closing < aged / 6 AND aged > 5 * was_premium)
    -- A plan may count the years to retirement for these, but pays no more than the member earned.
    ELSE annuity > 1.5 * was_income
END;
