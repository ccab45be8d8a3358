-- One row: a row that is not in force at the valuation date.
CREATE OR REPLACE TABLE left_out (
    line BIGINT, policy_id VARCHAR, reason VARCHAR, exit_cause VARCHAR, exit_date DATE,
    count DOUBLE, sum_insured DOUBLE, annuity DOUBLE
);

-- One row: a row that has ended, with as much of its data as can be read.
CREATE OR REPLACE TABLE ended_policies (
    line BIGINT, policy_id VARCHAR, person_id VARCHAR, product VARCHAR, basis VARCHAR, sex VARCHAR, birth_date DATE,
    issued DATE, entry_age DOUBLE, cover_term DOUBLE, state VARCHAR, exit_cause VARCHAR, exit_date DATE,
    count DOUBLE, sum_insured DOUBLE, annuity DOUBLE
);

-- One row: one problem of a row that cannot be valued.
CREATE OR REPLACE TABLE rejected (
    line BIGINT, policy_id VARCHAR, "column" VARCHAR, value VARCHAR, reason VARCHAR, sum_insured DOUBLE, count DOUBLE
);

-- One row: a row that is left out as dead, although a guarantee or a fixed term goes on.
CREATE OR REPLACE TEMP TABLE still_due (line BIGINT, policy_id VARCHAR, amount DOUBLE);
