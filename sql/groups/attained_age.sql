-- One row: a group's reserve by attained age y, which is exact:
--     V = (M_y·ΣK − N_y·ΣP + N_y·ΣR + Σconstant) / D_y.
-- ΣP and ΣR hold current payments; a card's constant says where its payments start and end.
-- At issue, the same formula is 0 for the right premium. Past the end of a line every column is 0.
CREATE OR REPLACE TEMP TABLE attained_age_reserves AS
WITH constants AS (
    SELECT
        c.group_no, at_issue, c.line, c.entry_age + t AS age, c.frequency, c.annuity_frequency, death_sum,
        CASE WHEN t < premium_term THEN premium ELSE 0 END AS premium,
        -- An active member's exits are covered from the start.
        CASE WHEN t >= deferment OR retirement.line IS NOT NULL THEN annuity ELSE 0 END AS annuity,
        coalesce(maturity_sum * maturity.d - death_sum * maturity.m - annuity * maturity.n, 0)
        + CASE WHEN t < premium_term THEN coalesce(premium * paid_up.n, 0) ELSE 0 END
        + CASE
            WHEN retirement.line IS NOT NULL THEN annuity * retirement.at_retirement
            WHEN t < deferment THEN coalesce(annuity * first_payment.n, 0)
            ELSE 0
        END AS constant
    FROM cards AS c
    LEFT JOIN instalment_columns AS maturity
        ON (maturity.line, maturity.frequency, maturity.age) = (c.line, c.annuity_frequency, c.entry_age + term)
    LEFT JOIN instalment_columns AS paid_up
        ON (paid_up.line, paid_up.frequency, paid_up.age) = (c.line, c.frequency, c.entry_age + premium_term)
    LEFT JOIN instalment_columns AS first_payment
        ON (first_payment.line, first_payment.frequency, first_payment.age)
            = (c.line, c.annuity_frequency, c.entry_age + deferment)
    LEFT JOIN pension_columns AS retirement
        ON (retirement.line, retirement.frequency, retirement.age)
            = (c.line, c.annuity_frequency, c.entry_age + nullif(deferment, 0))
    WHERE c.method = 'attained_age'
),
by_age AS (
    SELECT
        group_no, at_issue, line, age, frequency, annuity_frequency,
        sum(death_sum) AS death_sum, sum(premium) AS premium, sum(annuity) AS annuity, sum(constant) AS constant
    FROM constants
    GROUP BY ALL
),
valued AS (
    SELECT
        group_no, at_issue,
        (premiums.m * death_sum - premiums.n * premium + coalesce(pensions.n, annuities.n) * annuity + constant) / premiums.d
            AS value
    FROM by_age AS g
    JOIN instalment_columns AS premiums USING (line, frequency, age)
    JOIN instalment_columns AS annuities
        ON (annuities.line, annuities.frequency, annuities.age) = (g.line, annuity_frequency, g.age)
    LEFT JOIN pension_columns AS pensions
        ON (pensions.line, pensions.frequency, pensions.age) = (g.line, annuity_frequency, g.age)
)
SELECT group_no, sum(value) FILTER (NOT at_issue) AS reserve, sum(value) FILTER (at_issue) AS value_at_issue
FROM valued
GROUP BY group_no;
