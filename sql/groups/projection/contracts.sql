-- One row: a contract on lives, with the last year in which it is looked at or anything hangs on them.
CREATE OR REPLACE TEMP TABLE contracts AS
SELECT
    * EXCLUDE (latest), @life_keys, ($discounts::DOUBLE[])[basis_no + 1] AS v,
    greatest(latest, least(term, ceil(($final_ages::INTEGER[])[basis_no + 1] - @youngest)))::INTEGER AS last_year
FROM (
    SELECT contract, basis_no, issue_year, term, cover_term, premium_term, deferment, frequency, annuity_frequency, @terms,
        max(year) + 1 AS latest
    FROM to_project
    GROUP BY ALL
);

-- One row: a life.
CREATE OR REPLACE TEMP TABLE insured_lives AS
SELECT * EXCLUDE (last_year), max(last_year) AS last_year FROM (@each_life) GROUP BY ALL;

FROM insured_lives ORDER BY life;
