-- One row: a part of a member of the previous close, with the pension that it had earned by then and by today.
-- A pension that the row states is the one at retirement, or a deferred one that has been revalued since.
CREATE OR REPLACE TEMP TABLE earned AS
SELECT
    was.line AS was_line, was.policy_id, coalesce(was.spouse_ratio, terms.spouse_ratio) AS spouse_ratio,
    terms.commuted_share, terms.early_reduction,
    coalesce(was.retirement_age, terms.retirement_age) - was.entry_age - was.duration AS years_to_retirement,
    was.state = 'deferred' OR (terms.leavers_keep_a_pension AND coalesce(whole_service, was.service, was.duration) >= terms.vesting)
        AS is_vested,
    was.annuity = 0 AS goes_by_salary,
    -- An average of the last salaries lags behind the last one.
    coalesce(terms.accrual_amount, terms.accrual * was.salary / (1 + $new_pension) ** ((terms.final_average - 1) / 2)) AS a_year,
    coalesce(counted_service, was.service, was.duration) AS service_then,
    if(
        goes_by_salary, a_year * least(service_then, terms.max_service),
        was.annuity * (1 + terms.revaluation) ** coalesce(years_revalued, 0)
    ) AS by_then,
    if(
        goes_by_salary, a_year * least(service_then + if(service_goes_on IS FALSE, 0, $elapsed), terms.max_service), by_then
    ) AS by_today
FROM parts_before AS was JOIN named_products AS terms USING (product)
WHERE was.state IS NOT NULL;

-- One row: a member who has a new state, with the pension against the one earned. Only the year is known in which
-- the member left, and nothing of the office's factors for an early or a late start.
INSERT INTO suspects
WITH bounded AS (
    SELECT
        line, altered.policy_id, part, annuity, closing, changes,
        if(state = 'spouse', spouse_ratio, 1) AS share,
        if(state = 'retired', 1 - commuted_share, 1) AS kept,
        if(state = 'retired', greatest(years_to_retirement, 0), 0) AS years_ahead,
        if(state = 'retired', greatest($elapsed - years_to_retirement, 0), 0) AS years_late,
        share * kept * by_then * (1 - $new_pension)
            * (1 - greatest($early_reduction, early_reduction) * if(years_ahead > $elapsed, years_ahead, 0)) AS lowest,
        share * by_today * (1 + $new_pension) * (1 + $new_pension_rise) ** $years_begun * (1 + $late_increase * years_late) AS highest,
        share * kept * by_today * (1 - early_reduction * greatest(years_ahead - $elapsed, 0)) AS expected
    FROM altered JOIN earned USING (was_line)
    WHERE has_moved_on AND annuity > 0 AND CASE state
        WHEN 'retired' THEN was_state IN ('active', 'deferred')
        WHEN 'deferred' THEN was_state = 'active' AND goes_by_salary
        WHEN 'spouse' THEN was_state = 'retired'
    END
),
members AS (
    SELECT policy_id FROM bounded ANTI JOIN (FROM followed WHERE part_ended) USING (policy_id)
    GROUP BY policy_id
    HAVING count(expected) = count(*) AND sum(annuity) NOT BETWEEN sum(lowest) AND sum(highest)
),
-- Far from the member's reserve. A pension that starts early is worth more, and one that is partly taken as a sum less.
far_off AS (
    SELECT policy_id
    FROM (
        SELECT
            policy_id, min(state) AS state, min(was_state) AS was_state, min(years_early) AS years_early,
            exact_sum(closing) AS closing, exact_sum(aged) AS aged, exact_sum(was_premium) AS premium,
            exact_sum(annuity) AS annuity, exact_sum(was_income) AS was_income
        FROM altered WHERE has_moved_on GROUP BY policy_id
    )
    WHERE CASE state
        WHEN 'retired' THEN closing NOT BETWEEN $retired_lowest * aged
            AND (aged + 2 * premium) * ($retired_highest + $late_increase * greatest(years_early, 0))
            OR (was_state = 'active' AND years_early > $earliest_retirement)
        WHEN 'deferred' THEN closing > $leaver_highest * aged + 3 * premium
            OR (closing < $leaver_lowest * aged AND aged > $salary_band_premiums * premium)
        -- A plan may count the years to retirement for these, but pays no more than the member earned.
        ELSE annuity > $survivor_highest * was_income
    END
)
SELECT 'odd_retirements', line, policy_id, effect, of_part(part, in_words(changes)), 2
FROM altered SEMI JOIN far_off USING (policy_id)
WHERE has_moved_on
UNION ALL
SELECT
    'odd_retirements', line, policy_id, closing * (1 - expected / annuity),
    of_part(part, format('{}, where about {:,.0f} was earned', in_words(changes), expected)), 3
FROM bounded SEMI JOIN members USING (policy_id) ANTI JOIN far_off USING (policy_id);

INSERT INTO let_through
SELECT 'new_pension', policy_id, effect FROM altered ANTI JOIN suspects USING (line) WHERE has_moved_on;
