-- One row is one valued policy. It came back if it had ended, or if the previous file lacked it although it
-- was over three months old by then. Younger ones are new business that was booked late, and a pension
-- row may start with its years of service.
CREATE OR REPLACE TEMP VIEW measured AS
WITH before AS (
    SELECT policy_id, false AS had_ended FROM previous.policies
    UNION ALL SELECT policy_id, reason = 'ended' FROM previous.left_out
    UNION ALL SELECT DISTINCT policy_id, false FROM previous.rejected
)
SELECT
    line,
    policy_id,
    coalesce(had_ended, duration - elapsed > 0.25 AND state IS NULL)::INTEGER AS came_back,
    if(had_ended, 'had ended', format('{} years old, and not in the previous file', figure(duration))) AS note
FROM policies CROSS JOIN facts LEFT JOIN before USING (policy_id);
