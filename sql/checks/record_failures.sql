-- One row is one failing policy, however many of its lives or values fail.
INSERT INTO check_failures
SELECT $suite, $check, line, policy_id
FROM (SELECT DISTINCT line, policy_id FROM failing_policies)
ORDER BY line, policy_id;
