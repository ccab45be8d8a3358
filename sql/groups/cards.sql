-- Nothing in this folder but `compare.sql` reads an individual reserve. The net premium is taken over, as
-- on Jecklin's cards, whose formula checks it. The cards by attained age check it at issue.

-- A group's key. It sorts by method, curve and cohort, as the report does.
CREATE OR REPLACE TEMP MACRO group_number(method, curve, cohort) AS
    CASE method WHEN 'jecklin' THEN 1 WHEN 'attained_age' THEN 2 WHEN 'lidstone' THEN 3 WHEN 'projection' THEN 4 END
    * 100000000 + curve * 1000 + cohort;

-- The share of the year from now to the next instalment.
CREATE OR REPLACE TEMP MACRO unearned(elapsed, frequency) AS
    ceil(elapsed * frequency - getvariable('whole_within')) / frequency - elapsed;

-- One row: a valued policy with its group, or the reason why it has none.
CREATE OR REPLACE TEMP VIEW placed_policies AS
SELECT
    p.*, k.curve, k.on_death, k.at_maturity, k.annuity_ratio, k.retirement_age, s.line_year, s.entry_step,
    s.own, s.own_next, s.above, s.above_next, s.ageing,
    p.duration - p.year AS elapsed,
    p.entry_age * k.steps - s.entry_step AS age_fraction,
    CASE WHEN elapsed > 0 THEN s.own_next ELSE s.own END AS survived,
    CASE WHEN age_fraction > 0 THEN if(elapsed > 0, s.above_next, s.above) END AS older_survived,
    CASE
        WHEN ungrouped IS NOT NULL THEN NULL
        WHEN is_shaped OR survived = 0 THEN 'projection'
        -- Jecklin's formula divides by survival, so near 0 it keeps no digits, whatever min_survival allows.
        WHEN k.retrospective AND survived >= getvariable('min_survival') AND least(survived, older_survived) >= 1e-6
            AND p.net_premium IS NULL AND p.premium_term IS DISTINCT FROM 0
            THEN 'jecklin'
        ELSE 'attained_age'
    END AS method,
    if(method = 'attained_age', p.whole_age + p.year, ceil(p.duration)::INTEGER) AS cohort,
    group_number(method, if(method = 'projection', product_no::BIGINT * getvariable('bases') + basis_no, k.curve), cohort)
        AS group_no,
    CASE
        WHEN k.lidstone AND NOT is_shaped AND survived > 0 AND p.premium_term = p.term AND p.year < p.term
            THEN group_number('lidstone', k.curve, p.term - p.year)
    END AS lidstone_no
FROM keyed_policies AS p
LEFT JOIN kinds AS k USING (product_no, basis_no, female, group_state)
LEFT JOIN survival AS s
    ON s.curve = k.curve AND s.line_year = p.issue_year * k.generational
        AND s.entry_step = floor(p.entry_age * k.steps)::SMALLINT AND s.year = p.year;

-- One row: a valued policy. `lidstone_no` is its group in the second opinion, if it has one.
CREATE OR REPLACE TABLE group_members AS
SELECT
    line, group_no, lidstone_no, ungrouped AS reason,
    method = 'projection' OR (method IS NOT NULL AND is_always_projected) AS is_projected
FROM placed_policies;

-- One row: like policies of one entry age, with their sums weighted for the last anniversary and
-- for the next. A policy with an exact age is shared between two cards in proportion to their survivors.
CREATE OR REPLACE TEMP TABLE card_sums AS
WITH shares AS (
    SELECT
        p.*,
        coalesce(r.net_premium, 0) AS premium,
        CASE WHEN group_state = 'active' THEN ceil(retirement_age - p.entry_age)::SMALLINT ELSE deferment END
            AS first_payment,
        CASE WHEN age_fraction > 0
            THEN age_fraction * above / (age_fraction * above + (1 - age_fraction) * own) ELSE 0 END AS older,
        CASE WHEN age_fraction > 0 AND elapsed > 0
            THEN age_fraction * above_next / (age_fraction * above_next + (1 - age_fraction) * own_next) ELSE 0
        END AS older_next,
        CASE WHEN age_fraction > 0 THEN age_fraction * ageing / (age_fraction * ageing + 1 - age_fraction) ELSE 0 END
            AS older_at_issue
    FROM placed_policies AS p
    LEFT JOIN (SELECT line, net_premium FROM results) AS r USING (line)
),
sides AS (
    SELECT
        *,
        method = 'attained_age' OR lidstone_no IS NOT NULL AS looks_ahead,
        (1 - elapsed) * CASE side WHEN 0 THEN 1 - older ELSE older END AS now,
        elapsed * CASE side WHEN 0 THEN 1 - older_next ELSE older_next END AS next,
        CASE WHEN method = 'attained_age' AND net_premium IS NULL AND premium_term IS DISTINCT FROM 0
            AND group_state <> 'retired' THEN CASE side WHEN 0 THEN 1 - older_at_issue ELSE older_at_issue END
        END AS issue
    -- A projected policy has no side. After a filter in its place, DuckDB would hash the wide side of the join.
    FROM (SELECT *, unnest(if(method <> 'projection', getvariable('sides'), [])) AS side FROM shares)
)
SELECT
    group_no, lidstone_no, method, cohort, curve, line_year, entry_step + side AS entry_step, year,
    -- Jecklin's formula looks only back, so his cards need not tell apart what lies ahead.
    if(looks_ahead, term, NULL) AS term,
    if(looks_ahead OR premium_term <= year, premium_term, NULL) AS premium_term,
    first_payment AS deferment, frequency, annuity_frequency, on_death, at_maturity,
    exact_sum(now * count * sum_insured) AS sum_now, exact_sum(next * count * sum_insured) AS sum_next,
    exact_sum(now * premium) AS premium_now, exact_sum(next * premium) AS premium_next,
    exact_sum(now * count * annuity) AS annuity_now, exact_sum(next * count * annuity) AS annuity_next,
    exact_sum(issue * count * sum_insured) AS sum_issue, exact_sum(issue * premium) AS premium_issue,
    exact_sum(issue * count * annuity) AS annuity_issue,
    -- A pension's exact age is shared between months, which is only close to exact.
    bool_and(group_state = '' OR age_fraction = 0) AS is_exact,
    exact_sum(CASE WHEN side = 0 THEN
        unearned(elapsed, frequency) * premium * (year < coalesce(premium_term, 999))::INTEGER
        - unearned(elapsed, annuity_frequency) * count * annuity * annuity_ratio * (year >= first_payment)::INTEGER
    END) AS unearned
FROM sides
GROUP BY ALL
ORDER BY ALL;
