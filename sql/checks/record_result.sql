-- One row is the outcome of one check. A check that is run again replaces its rows.
CREATE TABLE IF NOT EXISTS checks (
    suite VARCHAR, "check" VARCHAR, severity VARCHAR, status VARCHAR, observed VARCHAR, expected VARCHAR,
    failing_rows BIGINT, examples VARCHAR, advice VARCHAR, could_not_run BOOLEAN, id VARCHAR
);

-- One row is one policy that fails one check.
CREATE TABLE IF NOT EXISTS check_failures (suite VARCHAR, "check" VARCHAR, line BIGINT, policy_id VARCHAR);

DELETE FROM checks WHERE suite = $suite AND "check" = $check;
DELETE FROM check_failures WHERE suite = $suite AND "check" = $check;

INSERT INTO checks VALUES (
    $suite, $check, $severity, $status, $observed, $expected, $failing_rows, $examples, $advice, $could_not_run, $id
);
