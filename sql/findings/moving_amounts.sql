-- One row: a declaration of this period.
CREATE OR REPLACE TEMP TABLE declarations AS FROM given_declarations;

-- One row: a bonus, salary or pension of a part that is in the same state at both closes. `yearly_rise` is the
-- product's, and `steps` the number of anniversaries on which an annuity was to rise.
CREATE OR REPLACE TEMP TABLE moving_amounts AS
SELECT
    today.line, f.policy_id, today.part, today.line = today.policy_line AS is_first_part, today.product, today.state, closing,
    CASE
        WHEN today.state = 'active' THEN if(was.salary > 0 AND today.salary > 0 AND today.annuity = 0, 'salaries', NULL)
        WHEN was.annuity > 0 AND today.annuity > 0
            THEN if(coalesce(today.state = 'deferred', was.duration <= was.deferment), 'deferred', 'pensions')
        WHEN coalesce(was.bonus, today.bonus) IS NOT NULL AND was.sum_insured > 0 THEN 'bonus'
    END AS kind,
    CASE kind WHEN 'salaries' THEN was.salary WHEN 'bonus' THEN coalesce(was.bonus, 0) ELSE was.annuity END AS was,
    CASE kind WHEN 'salaries' THEN today.salary WHEN 'bonus' THEN coalesce(today.bonus, 0) ELSE today.annuity END AS actual,
    if(kind = 'bonus', was.sum_insured, 0) AS sum_insured,
    if(kind IN ('pensions', 'deferred'), today.annuity_frequency, 1) AS instalments,
    was.deferment - was.duration AS years_to_payment,
    CASE
        WHEN NOT terms.states_todays_amounts OR kind = 'bonus' THEN 0
        WHEN today.state = 'deferred' THEN if(today.annuity_date IS NULL, terms.revaluation, 0)
        ELSE coalesce(today.escalation, terms.escalation)
    END AS yearly_rise,
    greatest(ceil(today.duration - 1e-6) - 1 - today.deferment, 0) - greatest(ceil(was.duration - 1e-6) - 1 - was.deferment, 0)
        AS steps,
    terms.states_todays_amounts,
    today.basis_no, today.sex IS NOT DISTINCT FROM 'F' AS is_female, floor(today.entry_age) AS entry_age,
    greatest(ceil(today.duration - 1e-6) - 1, 0) AS policy_year,
    if(kind <> 'salaries' AND ($by_part OR today.state IS NOT NULL), coalesce(today.part, ''), '') AS group_part,
    coalesce(list_has_all($move_with_rises, altered.fields) AND (
        abs(today.service - was.service - $elapsed) > $service_years
    ) IS NOT TRUE, true) AS is_the_only_change,
    altered.line IS NOT NULL AND altered.allowed_by IS NULL AS is_outside_its_band
FROM followed AS f
JOIN parts_before AS was ON was.line = f.line
JOIN parts_now AS today ON today.line = f.today_line
JOIN (SELECT * EXCLUDE (kind) FROM product_facts) AS terms ON terms.product_no = today.product_no
LEFT JOIN (SELECT line, fields, allowed_by, has_died, stops_paying FROM altered) AS altered ON altered.line = today.line
WHERE kind IS NOT NULL AND today.state IS NOT DISTINCT FROM was.state AND today.product = was.product
    AND altered.has_died IS NOT TRUE AND altered.stops_paying IS NOT TRUE AND (is_the_only_change OR kind = 'bonus');

-- One row: an amount and a declaration that applies to it. One that names no products leaves out those that have
-- no bonus, where others have one.
CREATE OR REPLACE TEMP TABLE applied AS
WITH with_bonus AS (SELECT DISTINCT product FROM moving_amounts WHERE kind = 'bonus' AND greatest(was, actual) > 0)
SELECT line, number, bonus_of_sum, CASE
    WHEN kind = 'bonus' THEN bonus
    WHEN kind = 'salaries' THEN salaries
    WHEN kind = 'pensions' OR (state IS NULL AND years_to_payment < (date - $then) / 365.25) THEN pensions
    ELSE deferred
END AS rate
FROM moving_amounts, declarations
WHERE rate IS NOT NULL AND coalesce(list_contains(parts, part), parts IS NULL) AND coalesce(
    list_contains(products, product), kind <> 'bonus' OR product IN (FROM with_bonus) OR NOT EXISTS (FROM with_bonus)
);

-- One row: an amount that is declared, as the declarations make it one after another.
CREATE OR REPLACE TEMP TABLE declared_amounts AS
SELECT line, list_reduce(
    list_prepend({amount: was, of_sum: false}, list({amount: rate, of_sum: bonus_of_sum} ORDER BY number)),
    lambda so_far, next: {amount: so_far.amount + next.amount * (sum_insured + if(next.of_sum, 0, so_far.amount)), of_sum: false}
).amount AS declared
FROM moving_amounts JOIN applied USING (line)
GROUP BY line, was, sum_insured;

-- One row: the amounts of one kind in a product, or in one of its parts.
SELECT
    kind, product, nullif(group_part, '') AS part, count(*) AS rows,
    round(median((actual - was) / (was + sum_insured)), 6) AS rate,
    count_if(actual > was) / count(*) AS share_risen, bool_or(declared IS NOT NULL) AS is_declared
FROM moving_amounts LEFT JOIN declared_amounts USING (line)
WHERE is_first_part OR kind <> 'salaries'
GROUP BY kind, product, group_part
ORDER BY kind, product, group_part;
