-- One row is one line that has a policy or a result.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    min(policy_id) AS policy_id,
    abs(count_if(is_result) - 1) + (count_if(NOT is_result) = 0)::INTEGER AS miscount,
    format('{} results for {} valued row', count_if(is_result), count_if(NOT is_result)) AS note
FROM (
    SELECT line, policy_id, false AS is_result FROM policies
    UNION ALL SELECT line, policy_id, true FROM results
)
GROUP BY line;
