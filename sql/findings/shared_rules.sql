-- What the checks and the findings both go by.

-- One row: a valued part of any close, with every column that only some portfolios have.
CREATE OR REPLACE TEMP MACRO with_every_column(name) AS TABLE
FROM with_parts(name)
UNION ALL BY NAME
SELECT
    unnest(NULL::STRUCT(
        source VARCHAR, person_id VARCHAR, salary DOUBLE, service DOUBLE, bonus DOUBLE, gross_premium DOUBLE,
        escalation DOUBLE, guarantee DOUBLE, decrease VARCHAR, timing VARCHAR, refund BOOLEAN, retirement_age DOUBLE,
        alive_1 BOOLEAN, alive_2 BOOLEAN, sex_2 VARCHAR, birth_date_2 DATE, entry_age_2 DOUBLE,
        pending_cause VARCHAR, pending_date DATE, spouse_ratio DOUBLE, annuity_date DATE, years_revalued BIGINT,
        whole_service DOUBLE, counted_service DOUBLE, service_goes_on BOOLEAN, service_from DATE, service_until DATE
    ))
WHERE false;

-- The same, with what a copy has in common with its original. Two parts are twins if their `twin` is the same: they
-- then agree in everything but the id. `contract` leaves out the first life's birthday.
CREATE OR REPLACE TEMP MACRO with_twins(name) AS TABLE
SELECT
    *,
    hash(
        product, if(basis_is_stated, basis, NULL), sex, issue_date, floor(entry_age), term, stated_premium_term, deferment,
        sum_insured, annuity, frequency, annuity_frequency, net_premium, count, state, salary, bonus, gross_premium,
        escalation, guarantee, decrease, timing, refund, sex_2, birth_date_2, floor(entry_age_2), service_from, service_until
    ) AS contract,
    hash(contract, birth_date, stated_age) AS twin
FROM with_every_column(name);

-- The amount that a row's benefit is a multiple of.
CREATE OR REPLACE TEMP MACRO main_benefit(sum_insured, annuity, salary) AS
    coalesce(nullif(annuity, 0), nullif(salary, 0), sum_insured);

-- One row: a product in one of its generations; and a product as its own section has it.
CREATE OR REPLACE TEMP TABLE product_facts AS FROM given_products;
CREATE OR REPLACE TEMP VIEW named_products AS FROM product_facts WHERE is_own_entry;

-- One row: every limit, for the views, which can take no bound values.
CREATE OR REPLACE TEMP TABLE limits AS FROM given_limits;

-- A member's duration is 0 where the plan counts its years from the valuation date.
CREATE OR REPLACE TEMP MACRO years_in_force(state, duration, issue_date, valuation_date) AS
    if(state IS NOT NULL AND duration = 0, coalesce((valuation_date - issue_date) / 365.25, 0), duration);
