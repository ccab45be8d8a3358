-- One row is one policy of the previous close. It has no line in today's file if it vanished.
-- One that has run its term has matured, and needs no exit.
CREATE OR REPLACE TEMP VIEW measured AS
WITH accounted_for AS (
    SELECT policy_id FROM policies
    UNION ALL SELECT policy_id FROM left_out WHERE reason <> 'not_started'
    UNION ALL SELECT DISTINCT policy_id FROM rejected
)
SELECT
    NULL::BIGINT AS line,
    before.policy_id,
    (today.policy_id IS NULL
        AND NOT has_matured(issue_date, duration, cover_term, previous_date, valuation_date))::INTEGER AS vanished,
    format('{}, line {} of the previous file', product, before.line) AS note
FROM previous.policies AS before
CROSS JOIN facts
LEFT JOIN accounted_for AS today USING (policy_id);
