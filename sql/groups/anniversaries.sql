-- One row: a card at one of its two anniversaries, t, or at issue, on its line. Payments for life end at age 999.
CREATE OR REPLACE TEMP VIEW cards AS
WITH both_anniversaries AS (
    SELECT *, year AS t, sum_now AS sum_insured, premium_now AS premium, annuity_now AS annuity, false AS at_issue
    FROM card_sums
    UNION ALL
    SELECT *, year + 1, sum_next, premium_next, annuity_next, false FROM card_sums
    UNION ALL
    SELECT *, 0, sum_issue, premium_issue, annuity_issue, true FROM card_sums WHERE sum_issue IS NOT NULL
)
SELECT
    group_no, lidstone_no, method, curve, line_year, line, entry_age, t, frequency, annuity_frequency, deferment, at_issue,
    coalesce(term, 999) AS term, coalesce(premium_term, 999) AS premium_term,
    sum_insured * on_death AS death_sum, sum_insured * at_maturity AS maturity_sum, premium, annuity
FROM both_anniversaries JOIN entry_lines USING (curve, line_year, entry_step)
WHERE sum_insured <> 0 OR premium <> 0 OR annuity <> 0;

-- One row: a Jecklin subgroup's sums at one entry age. A subgroup shares the columns, the anniversary,
-- the instalments and the number of years paid.
CREATE OR REPLACE TEMP TABLE cohort_sums AS
SELECT dense_rank() OVER (ORDER BY group_no, line_year, t, frequency, paid) - 1 AS subgroup, *
FROM (
    SELECT
        group_no, curve, line_year, t, frequency, least(premium_term, t) AS paid, entry_age,
        sum(death_sum) AS death_sum, sum(premium) AS premium
    FROM cards
    WHERE method = 'jecklin'
    GROUP BY ALL
)
ORDER BY subgroup, entry_age;

SELECT * FROM cohort_sums;
