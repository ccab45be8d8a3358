-- One row: how many policies failed a check at the previous close, and how many others fail it today.
WITH before AS (SELECT policy_id FROM previous.check_failures WHERE "check" = $check)
SELECT (SELECT count(*) FROM before), count(*)
FROM check_failures ANTI JOIN before USING (policy_id)
WHERE "check" = $check;
