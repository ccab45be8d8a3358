-- 1 + r + r² + ..., with n terms.
CREATE OR REPLACE TEMP MACRO geometric(r, n) AS CASE
    WHEN n <= 0 THEN 0
    WHEN abs(r - 1) < 1e-6 THEN n * (1 + (r - 1) * (n - 1) / 2 * (1 + (r - 1) * (n - 2) / 3))
    ELSE (pow(r, n) - 1) / (r - 1)
END;

CREATE OR REPLACE TEMP MACRO grown(rate, years) AS CASE WHEN rate = 0 THEN 1 ELSE pow(1 + rate, years) END;

-- The mean of u^power · v^u over the times u of a year's instalments.
CREATE OR REPLACE TEMP MACRO instalments(m, in_arrears, power) AS
    list_avg(list_transform(range(m), lambda j: pow((j + in_arrears) / m, power) * pow(@v, (j + in_arrears) / m)));

-- Survival is kept as its logarithm. A certain death is a finite step in it, so that a life that has outlived its
-- table can still be followed from today.
CREATE OR REPLACE TEMP MACRO log_of(p) AS ln(greatest(p, 1e-30));
CREATE OR REPLACE TEMP MACRO still_alive(log_alive) AS if(log_alive < -65, 0, exp(log_alive));

-- One row: a policy. `contract` is the same for those with the same payments for each unit of their amounts.
CREATE OR REPLACE TEMP VIEW to_project AS
WITH stated AS (
    SELECT
        group_no, count, duration, sum_insured, @annuity AS annuity, net_premium, state, deferment,
        if(is_yearly, 1, frequency) AS frequency, frequency AS instalments_paid,
        annuity_frequency, @issue_year AS issue_year, coalesce(term, 999) AS term,
        coalesce(cover_term, 999) AS cover_term, coalesce(premium_term, 999) AS premium_term, @inputs
    FROM policies JOIN group_members USING (line) JOIN product_terms USING (product_no)
    WHERE @rows AND (group_no // 100000000 = 4 OR (is_always_projected AND group_no IS NOT NULL))
)
SELECT
    *,
    floor(duration)::INTEGER AS year,
    duration - year AS elapsed,
    if(@are_todays, greatest(ceil(duration - 1e-6) - 1, 0), 0)::INTEGER AS stated_in,
    alive + 64 * dead::INTEGER AS known,
    hash(state, issue_year, term, cover_term, premium_term, deferment, frequency, annuity_frequency, @terms) AS contract
FROM stated;
