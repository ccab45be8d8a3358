-- One row: a row that is valued. The stated_ columns keep what a later close needs to derive it again,
-- and the pending_ ones an exit that is dated after the valuation date.
CREATE OR REPLACE TABLE @table AS
@steps
SELECT
    line,
    policy_id,
    given_product AS product,
    $basis_names[basis_no + 1] AS basis,
    product_no::SMALLINT AS product_no,
    basis_no::SMALLINT AS basis_no,
    given_sex AS sex,
    birth_date,
    issue_date,
    year(aged_on)::SMALLINT AS issue_year,
    entry_age,
    duration,
    given_term::SMALLINT AS term,
    cover_term::SMALLINT AS cover_term,
    premium_term::SMALLINT AS premium_term,
    coalesce(given_deferment, 0)::SMALLINT AS deferment,
    coalesce(given_sum_insured, 0) AS sum_insured,
    coalesce(given_annuity, 0) AS annuity,
    coalesce(given_frequency, 1)::TINYINT AS frequency,
    coalesce(given_annuity_frequency, 1)::TINYINT AS annuity_frequency,
    if(premium_term = 0 OR p.is_unit_credit, NULL, given_net_premium) AS net_premium,
    count,
    state,
    given_booked_reserve AS booked_reserve,
    @further_lives
    @optional
    if(birth_date IS NULL, stated_age - if(issue_date IS NULL, 0, years_before_the_start), NULL) AS stated_age,
    @basis_is_stated AS basis_is_stated,
    given_premium_term::SMALLINT AS stated_premium_term,
    exit_cause AS pending_cause,
    if(exit_cause IS NULL, NULL, given_exit_date) AS pending_date,
    @notes AS notes
FROM judged
WHERE @kept
@order;

-- One row: the rows with the same notes, which are one bit each.
SELECT notes, count(*), min(line) FROM @table WHERE notes <> 0 GROUP BY notes;
