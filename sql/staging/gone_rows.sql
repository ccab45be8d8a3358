-- One row: a part that the previous close valued or had as a pending claim, that today's rows lack, and that an exit
-- explains. Its lines are below 0, since it has none in today's files.
CREATE OR REPLACE TEMP TABLE gone AS
WITH ending AS (
    SELECT policy_id, exit_date, exit_cause, is_new, is_pending
    FROM chosen_exits JOIN matched_ids USING (line) ANTI JOIN policies USING (policy_id)
    QUALIFY row_number() OVER (PARTITION BY policy_id ORDER BY is_new DESC, line) = 1
),
before AS (
    SELECT * FROM with_parts('previous.policies') JOIN (FROM ending WHERE is_new) USING (policy_id)
    UNION ALL BY NAME
    SELECT * FROM with_parts('previous_claims') JOIN (FROM ending WHERE is_pending AND NOT is_new) USING (policy_id)
    UNION ALL BY NAME
    SELECT NULL::VARCHAR AS person_id, NULL::DOUBLE AS bonus WHERE false
),
today AS (
    SELECT policy_id, part FROM with_parts('left_out') WHERE reason <> 'filtered'
    UNION ALL SELECT policy_id, part FROM (FROM rejected UNION ALL BY NAME SELECT NULL::VARCHAR AS part WHERE false)
),
missing AS (
    SELECT *, -row_number() OVER (ORDER BY policy_id, line <> policy_line, line) AS new_line
    FROM before AS b
    WHERE NOT EXISTS (FROM today AS t WHERE t.policy_id = b.policy_id AND t.part IS NOT DISTINCT FROM b.part)
),
first_lines AS (
    SELECT policy_id, min(policy_line) AS first_line FROM with_parts('ended_policies') GROUP BY policy_id
)
SELECT
    missing.* EXCLUDE (new_line, policy_count)
    REPLACE (new_line AS line, coalesce(first_line, max(new_line) OVER (PARTITION BY policy_id)) AS policy_line)
FROM missing LEFT JOIN first_lines USING (policy_id);

SELECT count(*), count(*) FILTER (is_pending), count(*) FILTER (exit_cause = 'death') FROM gone;
