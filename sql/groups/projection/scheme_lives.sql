-- One row: like members at whole ages. An exact age is shared between the two whole ones beside it.
-- `life` is the same for those with the same rates and rises, whatever their service within a year.
CREATE OR REPLACE TEMP TABLE scheme_members AS
WITH with_ages AS (
    SELECT *, unnest(list_distinct([floor(entry_age_2), ceil(entry_age_2)])) AS age_2
    FROM (SELECT *, unnest(list_distinct([floor(entry_age_1), ceil(entry_age_1)])) AS age FROM to_project)
)
SELECT
    group_no, state, female_1 AS female, age, born_1 AS born, issue_year, escalation, annuity_frequency, arrears,
    guarantee::INTEGER AS guarantee, spouse, if(state = 'spouse', 0, spouse_ratio) AS spouse_ratio,
    female_2 AND spouse = $known AS female_2, if(spouse = $known, age_2, 0) AS age_2,
    if(spouse = $known, born_2, born_1) AS born_2, dead & 1 = 1 AS is_dead,
    if(state IN ('active', 'deferred'), greatest(retirement_age - age, 0), 0)::INTEGER AS retirement,
    if($tables_by_service, floor(whole_service + 1e-6), 0) AS served,
    counted_service, service_goes_on, by_service > 0 AS by_service,
    -- The first times k at which a leaver keeps a pension, and at which an exit pays the lump sum.
    greatest(ceil($vesting - whole_service - 1e-6), 0) AS vested_from,
    greatest(ceil($lump_sum_after - whole_service - 1e-6), 0) AS lump_sum_from,
    count * annuity * (1 - abs(entry_age_1 - age)) * (1 - abs(entry_age_2 - with_ages.age_2))
        * grown(escalation, years_of_first_rise) AS amount
FROM with_ages;

CREATE OR REPLACE TEMP TABLE scheme_members AS
SELECT
    *,
    hash(
        state, female, age, born, issue_year, escalation, annuity_frequency, arrears, guarantee, spouse, spouse_ratio,
        female_2, age_2, born_2, is_dead, retirement, served
    ) AS life
FROM scheme_members;

-- One row: such a life.
CREATE OR REPLACE TEMP TABLE insured_lives AS
SELECT DISTINCT
    life, state, female, age, born, issue_year, escalation, annuity_frequency, arrears, guarantee, spouse, spouse_ratio,
    female_2, age_2, born_2, is_dead, retirement, served,
    greatest(retirement + guarantee + 2, $final_age - least(age, if(spouse = $known, age_2, NULL)))::INTEGER AS last_year
FROM scheme_members;

FROM insured_lives ORDER BY life;
