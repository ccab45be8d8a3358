-- An amount may have been rounded to cents or to whole units, as a year's amount or as one instalment.
CREATE OR REPLACE TEMP MACRO is_whole(x) AS abs(x - round(x)) < 1e-6;
CREATE OR REPLACE TEMP MACRO rounding_of(amount, instalments) AS
    greatest(0.0101 * instalments, CASE WHEN is_whole(amount / instalments) THEN 0.51 * instalments WHEN is_whole(amount) THEN 0.51 END);

-- One row: an amount with its prediction. A fund's rises come on its own day, so in a part of a year an amount may
-- have had this year's rise or not. `takes_over` says that the prediction replaces the band of `altered`.
CREATE OR REPLACE TEMP TABLE predictions AS
WITH bounded AS (
    SELECT
        moving_amounts.*, declared IS NOT NULL AS is_declared,
        if(kind = 'salaries', if(states_todays_amounts, salary_growth, 0), yearly_rise) AS assumed_rise,
        coalesce(declared, CASE
            WHEN kind = 'bonus' THEN was + if(was > 0, coalesce(missed_bonus, 0), 0) * (was + sum_insured)
            WHEN state IS NULL THEN was * (1 + assumed_rise) ** steps
            ELSE was * (1 + assumed_rise) ** ($whole_years + ($has_part_of_a_year AND is_overdue)::INTEGER)
        END) AS before_the_rise,
        coalesce(declared, CASE
            WHEN state IS NOT NULL AND $has_part_of_a_year AND NOT has_risen_lately THEN was * (1 + assumed_rise) ** ($whole_years + 1)
        END, before_the_rise) AS after_the_rise
    FROM moving_amounts
    LEFT JOIN declared_amounts USING (line)
    LEFT JOIN salary_growths USING (basis_no, is_female, entry_age, policy_year)
    JOIN earlier_rises USING (kind, product, group_part)
)
SELECT
    line, policy_id, part, is_first_part, product, group_part, kind, was, actual, sum_insured, is_declared,
    is_the_only_change, is_outside_its_band, before_the_rise, after_the_rise, closing,
    if(abs(actual - before_the_rise) <= abs(actual - after_the_rise), before_the_rise, after_the_rise) AS predicted,
    rounding_of(actual, instalments) AS tolerance,
    is_declared OR $edition >= 3 AS takes_over,
    if(kind = 'bonus', NULL, closing / actual) AS value_of_one
FROM bounded;

-- One row: how many bonuses must be valued, since they are not as predicted or since another field has changed too.
CREATE OR REPLACE TEMP VIEW bonuses_to_value AS
FROM predictions
WHERE kind = 'bonus' AND (abs(actual - predicted) > tolerance OR (actual <> was AND NOT is_the_only_change));

SELECT count(*) FROM bonuses_to_value;
