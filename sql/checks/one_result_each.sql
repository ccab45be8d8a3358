-- One row is one line that has a policy or a result.
CREATE OR REPLACE TEMP VIEW measured AS
WITH counts AS (
    SELECT line, count(*) AS found FROM results GROUP BY line
)
SELECT
    line,
    policy_id,
    if(policies.line IS NULL, found, abs(coalesce(found, 0) - 1)) AS miscount,
    if(policies.line IS NULL, 'a result without a policy', coalesce(found, 0) || ' results') AS note
FROM policies FULL JOIN counts USING (line);
