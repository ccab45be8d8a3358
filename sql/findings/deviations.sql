-- One row: the amounts of one kind in a product, with the rise that they show and the one that was predicted.
-- A bonus may be a share of the sum and the bonus, or of the sum alone.
CREATE OR REPLACE TEMP TABLE general_rises AS
WITH medians AS (
    SELECT
        kind, product, group_part, count(*) AS rows,
        round(median((actual - was) / (was + sum_insured)), 6) AS rise,
        round(median((actual - was) / nullif(sum_insured, 0)), 6) AS rise_of_sum,
        median((before_the_rise - was) / (was + sum_insured)) AS lower_rise,
        median((after_the_rise - was) / (was + sum_insured)) AS higher_rise,
        median((predicted - was) / nullif(sum_insured, 0)) AS predicted_of_sum
    FROM predictions
    WHERE is_first_part OR kind <> 'salaries'
    GROUP BY ALL
),
fits AS (
    SELECT
        kind, product, group_part,
        avg((abs(actual - predicted) > tolerance)::INTEGER) AS share_off,
        avg((abs(actual - was - rise * (was + sum_insured)) <= tolerance + $rounding * (was + sum_insured))::INTEGER) AS share,
        avg((abs(actual - was - rise_of_sum * sum_insured) <= tolerance + $rounding * sum_insured)::INTEGER) AS share_of_sum,
        sum(abs(actual - was - rise_of_sum * sum_insured) <= tolerance) > sum(abs(actual - was - rise * (was + sum_insured)) <= tolerance)
            IS TRUE AS is_of_sum
    FROM predictions JOIN medians USING (kind, product, group_part)
    GROUP BY ALL
)
SELECT
    kind, product, group_part, is_of_sum, rows >= $fewest_for_general AS has_enough_rows,
    if(is_of_sum, rise_of_sum, rise) AS shown_rise,
    CASE
        WHEN is_of_sum THEN predicted_of_sum
        WHEN abs(rise - lower_rise) <= abs(rise - higher_rise) THEN lower_rise
        ELSE higher_rise
    END AS predicted_rise,
    has_enough_rows AND if(
        kind = 'salaries', abs(shown_rise - predicted_rise) > $salary_median + 1e-6,
        share_off >= $general_share AND if(is_of_sum, share_of_sum, share) >= $general_share
    ) AS differs
FROM medians JOIN fits USING (kind, product, group_part);

-- One row: an amount that a prediction judges. `reference` is the amount that the general rise gives it.
-- Before edition 3, an undeclared amount outside its band has its finding already.
CREATE OR REPLACE TEMP TABLE judged_amounts AS
SELECT
    predictions.* REPLACE (if(kind = 'salaries', was * (1 + predicted_rise), predictions.predicted) AS predicted),
    differs, if(is_outside_its_band, 2, 3) AS edition,
    CASE
        WHEN differs OR (kind = 'salaries' AND has_enough_rows) THEN was + shown_rise * (sum_insured + if(is_of_sum, 0, was))
        ELSE predictions.predicted
    END AS reference
FROM predictions JOIN general_rises USING (kind, product, group_part)
WHERE takes_over OR NOT is_outside_its_band;

-- One row: an amount that is not what the general rise gives. Members may be promoted, but a thirteenth salary is
-- no promotion.
CREATE OR REPLACE TEMP TABLE outliers AS
WITH measured AS (
    SELECT *, value_of_one * (actual - reference) AS effect, actual / nullif(reference, 0) AS ratio,
        kind = 'salaries' AND ratio BETWEEN 1 - $salary_fall AND 1 + $salary_rise * $years_begun AS is_likely,
        abs(ratio - 13 / 12) < 2 * $rounding AS has_a_thirteenth
    FROM judged_amounts
),
salaries AS (
    SELECT
        exact_sum(if(is_likely, effect, 0)) > $promotions * $years_begun * exact_sum(abs(closing)) AS promotions_are_many,
        count_if(has_a_thirteenth AND is_first_part) >= $fewest_for_general AS thirteenths_are_many
    FROM measured
    WHERE kind = 'salaries'
)
SELECT
    line, policy_id, part, was, actual, reference, effect, edition,
    CASE kind WHEN 'salaries' THEN 'salary' WHEN 'bonus' THEN 'bonus' ELSE 'annuity' END AS field
FROM measured, salaries
WHERE if(
    kind = 'salaries',
    NOT is_likely OR (promotions_are_many AND ratio > 1 + $salary_median) OR (thirteenths_are_many AND has_a_thirteenth),
    abs(actual - reference) > tolerance + if(differs, $rounding * (was + sum_insured), 0)
);

INSERT INTO suspects
SELECT
    if(actual = was AND field = 'annuity', 'unmoved_amounts', 'altered_' || field), line, policy_id, effect,
    of_part(part, format('{} {} to {}, expected {:.2f}', field, shown(was), shown(actual), reference)), edition
FROM outliers
UNION ALL
SELECT
    $findings[list_position($kinds, kind)], line, policy_id, value_of_one * (reference - predicted),
    of_part(part, format('{} to {}, expected {:.2f}', shown(was), shown(actual), predicted)), edition
FROM judged_amounts
WHERE differs AND abs(reference - predicted) > tolerance;

INSERT INTO let_through
SELECT unnest(['salary_median', 'salary_rise']), policy_id,
    unnest([if(differs, 0, reference - predicted), if(line IN (SELECT line FROM outliers), 0, actual - reference)]) * value_of_one
FROM judged_amounts
WHERE kind = 'salaries' AND takes_over;

SELECT kind, product, nullif(group_part, '') AS part, is_of_sum, shown_rise, predicted_rise
FROM general_rises
WHERE differs
ORDER BY kind, product, group_part;
