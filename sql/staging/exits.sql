-- One row: an exit of [exits], with its policy's id as this close has it.
CREATE OR REPLACE TABLE exits AS
SELECT
    line, coalesce(m.policy_id, e.policy_id) AS policy_id, exit_date, exit_cause, amount_paid,
    coalesce(found, 'unknown') AS found, is_new
FROM real_exits AS e LEFT JOIN matched_ids AS m USING (line)
ORDER BY line;
