-- A part that is left out belongs to its policy's first valued part, if there is one.
CREATE OR REPLACE TEMP TABLE first_parts AS
WITH in_force AS (
    SELECT DISTINCT policy_id, policy_line FROM policies SEMI JOIN left_out USING (policy_id)
),
not_in_force AS (
    SELECT
        l.policy_id,
        arg_min(line, (l.reason <> 'ended', coalesce(e.issued, DATE '9999-12-31'), if($side_by_side, line, 0),
            coalesce(try_cast(l.part AS DOUBLE), 'inf'), coalesce(l.part, ''), line)) AS policy_line
    FROM left_out AS l LEFT JOIN ended_policies AS e USING (line)
    GROUP BY l.policy_id
)
SELECT policy_id, coalesce(in_force.policy_line, not_in_force.policy_line) AS first_line
FROM not_in_force LEFT JOIN in_force USING (policy_id);

UPDATE left_out SET policy_line = first_line FROM first_parts WHERE left_out.policy_id = first_parts.policy_id;

UPDATE ended_policies SET policy_line = first_line FROM first_parts WHERE ended_policies.policy_id = first_parts.policy_id;

DROP TABLE first_parts;
