-- One row is one row of the file, with the number of its problems.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, min(policy_id) AS policy_id, count(*) AS problems, min(concat_ws(': ', "column", reason)) AS note
FROM rejected
GROUP BY line
UNION ALL SELECT line, policy_id, 0, NULL FROM policies
UNION ALL SELECT line, policy_id, 0, NULL FROM left_out;
