CREATE TABLE seen (
    seen DATE, policy_id VARCHAR, source VARCHAR, in_force BOOLEAN, product VARCHAR, basis VARCHAR, sex VARCHAR, born BIGINT,
    issued DATE, tariff_date DATE, entry_age DOUBLE, cover_term INTEGER, state VARCHAR, count DOUBLE, sum_insured DOUBLE,
    annuity DOUBLE, age_rating DOUBLE, extra_mortality DOUBLE, is_dead BOOLEAN,
    has_start BOOLEAN, service DOUBLE, exit_cause VARCHAR, exit_date DATE
);
