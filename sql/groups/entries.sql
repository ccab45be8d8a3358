-- One row: a valued policy, with the keys by which it finds its columns.
-- An active member who has reached retirement is grouped with the retired.
CREATE OR REPLACE TEMP VIEW keyed_policies AS
SELECT
    * REPLACE (if(is_yearly, 1, frequency)::TINYINT AS frequency),
    floor(entry_age)::SMALLINT AS whole_age,
    floor(duration)::SMALLINT AS year,
    (sex IS NOT DISTINCT FROM 'F') AS female,
    CASE
        WHEN state IS NULL THEN ''
        WHEN state = 'active' AND floor(duration) >= plan_retirement_age - entry_age THEN 'retired'
        ELSE state
    END AS group_state,
    @is_shaped AS is_shaped
FROM policies JOIN product_terms USING (product_no);

-- One row: the entry ages of one product, basis, sex, state and issue year; for a pension, of one step too.
SELECT
    product_no, basis_no, female, group_state, issue_year * $generational AS issue_year,
    CASE WHEN state IS NOT NULL THEN floor(entry_age * $pension_steps)::INTEGER END AS entry_step,
    min(whole_age) AS youngest, max(whole_age) AS oldest, max(year) AS longest,
    bool_or(entry_age > whole_age) AS exact_ages
FROM keyed_policies
WHERE NOT is_shaped
GROUP BY ALL
ORDER BY ALL;
