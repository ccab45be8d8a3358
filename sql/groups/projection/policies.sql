-- One row: a policy. `contract` is the same for those with the same payments for each unit of their amounts.
CREATE OR REPLACE TEMP VIEW to_project AS
WITH stated AS (
    SELECT
        group_no, basis_no, count, duration, sum_insured, @annuity AS annuity, net_premium, state, deferment,
        if(is_yearly, 1, frequency) AS frequency, frequency AS instalments_paid,
        annuity_frequency, if(getvariable('is_generational'), issue_year, 0) AS issue_year, coalesce(term, 999) AS term,
        coalesce(cover_term, 999) AS cover_term, coalesce(premium_term, 999) AS premium_term, @inputs
    FROM policies JOIN group_members USING (line) JOIN product_terms USING (product_no)
    WHERE is_projected AND product_no = getvariable('product_no') AND list_contains(getvariable('basis_numbers'), basis_no)
        AND line BETWEEN getvariable('first_line') AND getvariable('last_line')
)
SELECT
    *,
    floor(duration)::INTEGER AS year,
    duration - year AS elapsed,
    if(getvariable('states_todays_amounts'), greatest(ceil(duration - 1e-6) - 1, 0), 0)::INTEGER AS stated_in,
    hash(basis_no, state, issue_year, term, cover_term, premium_term, deferment, frequency, annuity_frequency, @terms) AS contract
FROM stated;
