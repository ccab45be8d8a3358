-- One row: a member. `life` is the same for those with the same rates and rises, whatever their service within a year.
CREATE OR REPLACE TEMP VIEW members AS
SELECT
    *,
    if(state IN ('active', 'deferred'), greatest(ceil(retirement_age - entry_age_1), 0), 0)::INTEGER AS retirement,
    if(getvariable('tables_by_service'), floor(service_at_issue + 1e-6), 0) AS served,
    hash(
        served, spouse_ratio,
        state, female_1, entry_age_1, born_1, issue_year, retirement, escalation, annuity_frequency, arrears, spouse,
        spouse_since, if(spouse = getvariable('known'), hash(female_2, entry_age_2, born_2), 0)
    ) AS life
FROM to_project;

-- One row: such a life.
CREATE OR REPLACE TEMP TABLE insured_lives AS
SELECT
    life, state, female_1 AS female, entry_age_1 AS age, born_1 AS born, issue_year, retirement, escalation, spouse,
    served, spouse_ratio, spouse_since, annuity_frequency, arrears,
    min(female_2) AS female_2, min(entry_age_2) AS age_2, min(born_2) AS born_2,
    greatest(
        max(year) + 2, retirement, ceil($final_age - least(entry_age_1, if(spouse = $known, min(entry_age_2), NULL)))
    )::INTEGER AS last_year
FROM members
GROUP BY life, state, female_1, entry_age_1, born_1, issue_year, retirement, escalation, spouse, spouse_since,
    annuity_frequency, arrears, served, spouse_ratio;

FROM insured_lives ORDER BY life;
