-- One row: a part in force at both closes whose reserve is not that of its previous data, aged to today.
-- One that should have run out by now would have none. `changes` are the fields that differ, in their order of rank.
CREATE OR REPLACE TEMP TABLE changed_parts AS
WITH with_changes AS (
    SELECT f.*, list_transform(
        list_filter([@changes], lambda change: change IS NOT NULL),
        lambda change: {field: change.field, old: tidy(change.old), new: tidy(change.new)}
    ) AS changes
    FROM followed AS f JOIN previous.policies AS was ON was.line = f.line JOIN policies AS today ON today.line = f.today_line
    WHERE abs(closing - aged) >= 0.005 OR alteration <> 'other data'
)
SELECT
    today.line, f.line AS was_line, f.policy_id, today.part, was_state, f.state, aged, closing,
    was.count AS was_count, today.count,
    closing - if(has_run_out AND today.cover_term IS DISTINCT FROM was.cover_term, 0, aged) AS effect,
    changes, list_transform(changes, lambda change: change.field) AS fields,
    coalesce(fields[1], 'duration') AS field,
    len(list_filter(changes, lambda c: c.field LIKE 'alive%' AND c.new = 'false')) > 0
        OR (f.state = 'spouse' AND was_state <> 'spouse') IS TRUE AS has_died,
    -- The contracts know no way back to work, nor on from a spouse.
    (f.state <> was_state AND f.state <> 'active' AND was_state <> 'spouse'
        AND (was_state <> 'retired' OR f.state = 'spouse')) IS TRUE AS has_moved_on,
    coalesce(today.retirement_age, terms.retirement_age) - today.entry_age - today.duration AS years_early,
    follows_its_year(was.issue_date, today.issue_date, $then, $today) AND len(changes) = 1 AS is_provisional,
    -- The reserve stays with a policy that is made paid-up, less a deduction, and buys a lower benefit.
    (coalesce(was.premium_term, 'infinity'::DOUBLE) > today.duration AND today.premium_term <= today.duration + 1e-6
        AND today.sum_insured + today.annuity < was.sum_insured + was.annuity
        AND list_has_all($change_on_paying_up, fields)) IS TRUE AS stops_paying,
    today.annuity, greatest(was.annuity, $pension_of_salary * was.salary) AS was_income, before.premium_due AS was_premium,
    today.annuity / nullif(was.annuity, 0) - 1 AS risen, today.issue_date IS NOT NULL AS is_dated,
    abs(effect) <= $salary_band * (abs(aged) + $salary_band_premiums * now.premium_due) AS is_a_likely_salary,
    greatest(
        coalesce(today.escalation, terms.escalation), if(f.state IN ('active', 'deferred'), terms.revaluation, NULL)
    ) AS rises,
    now.premium_due, today.count * today.sum_insured AS insured
FROM with_changes AS f
JOIN parts_before AS was ON was.line = f.line
JOIN parts_now AS today ON today.line = f.today_line
JOIN product_facts AS terms ON terms.product_no = today.product_no
JOIN results AS now ON now.line = f.today_line
JOIN results_before AS before ON before.line = f.line;

-- The same, with the finding that it would be, and with what lets it through: a limit's name, or 'expected'.
CREATE OR REPLACE TEMP TABLE altered AS
WITH
-- A policy's floor and deduction fall on some of its parts, so it is judged as a whole.
made_paid_up AS (
    SELECT policy_id FROM changed_parts WHERE stops_paying
    GROUP BY policy_id
    HAVING exact_sum(effect) BETWEEN -$paid_up_loss * abs(exact_sum(aged)) - exact_sum(was_premium)
        AND $paid_up_gain * abs(exact_sum(aged)) + exact_sum(was_premium)
),
whole AS (
    SELECT
        exact_sum(count) AS policies, count(*) FILTER (line = policy_line) AS rows,
        exact_sum(if(state = 'active', abs(aged), 0)) AS of_active_members
    FROM followed
),
together AS (
    SELECT
        (SELECT exact_sum(was_count - count) FROM changed_parts) <= $thinning * $elapsed * policies AS thin_out_as_usual,
        (SELECT count(*) FROM made_paid_up) <= $paid_up_policies + $paid_up_share * $elapsed * rows AS few_are_paid_up,
        (
            SELECT abs(exact_sum(effect)) FROM changed_parts
            WHERE field IN ('salary', 'service') AND NOT has_moved_on AND is_a_likely_salary
        ) <= $payroll_band * $years_begun * of_active_members AS payroll_is_in_its_band
    FROM whole
)
SELECT
    changed_parts.*,
    -- With the same data, only an amount that was to move on its anniversary gives another reserve.
    if(len(changes) = 0 AND (is_dated OR rises > 0 OR state IS NOT NULL), 'unmoved_amounts', 'altered_' || field) AS finding,
    CASE
        WHEN has_died OR has_moved_on OR is_provisional THEN 'expected'
        WHEN stops_paying AND few_are_paid_up AND policy_id IN (FROM made_paid_up) THEN 'paid_up_loss'
        -- What a product provides for, such as an indexed sum, leaves only the rounding of the new amount.
        WHEN abs(effect) <= 0.005 + if(
            len(changes) = 0 OR field SIMILAR TO '.*(sum_insured|annuity|_premium|_instalment)', $rounding, 0
        ) * abs(aged) THEN 'rounding'
        -- A row that stands for many policies thins out as they leave.
        WHEN fields = ['count'] AND count < was_count AND count <> 1 AND thin_out_as_usual THEN 'thinning'
        -- Rises come on the office's own day, and the assumed ones on the anniversary.
        WHEN len(changes) = 0 AND state IS NOT NULL AND NOT $is_a_year_or_more THEN 'expected'
        WHEN field IN ('salary', 'service') AND payroll_is_in_its_band AND is_a_likely_salary THEN 'payroll_band'
        WHEN field = 'annuity' AND state IS NOT NULL AND rises > 0
            AND abs(effect) <= (rises + $pension_band) * $years_begun * abs(aged)
            AND coalesce(risen, 0) <= (1 + $pension_band + rises) ** $years_begun - 1 THEN 'pension_band'
        WHEN field = 'bonus' AND effect BETWEEN 0 AND $bonus_band * $years_begun * greatest(insured, aged) THEN 'bonus_band'
        WHEN field = 'surrender_value' AND changes[1].old IS NOT NULL AND changes[1].new IS NOT NULL
            AND abs(effect) <= ($surrender_premiums * premium_due + $surrender_growth * abs(aged)) * $years_begun
            THEN 'surrender_growth'
    END AS allowed_by
FROM changed_parts, together;

DROP TABLE changed_parts;
