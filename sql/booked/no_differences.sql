CREATE OR REPLACE TABLE booked_differences (
    line BIGINT, policy_id VARCHAR, booked_reserve DOUBLE, reserve DOUBLE, difference DOUBLE, balance_reserve DOUBLE,
    unexplained DOUBLE, note VARCHAR
);
