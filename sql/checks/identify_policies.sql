-- One row is one policy among the unexpected rows of a user's check, which may give its line, its id or both.
WITH given AS (
    SELECT try_cast(line AS BIGINT) AS line, policy_id::VARCHAR AS policy_id
    FROM (FROM unexpected UNION ALL BY NAME (SELECT NULL AS line, NULL AS policy_id LIMIT 0))
),
rows_read AS (
    SELECT line, policy_id FROM policies
    UNION ALL SELECT line, policy_id FROM left_out
    UNION ALL SELECT DISTINCT line, policy_id FROM rejected
)
SELECT DISTINCT line, coalesce(given.policy_id, rows_read.policy_id) AS policy_id
FROM given LEFT JOIN rows_read USING (line)
WHERE line IS NOT NULL OR given.policy_id IS NOT NULL;
