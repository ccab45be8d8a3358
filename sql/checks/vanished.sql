-- One row is one policy of the previous close. It has no line in today's file if it vanished.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    NULL::BIGINT AS line,
    policy_id,
    (was_line IS NOT NULL)::INTEGER AS vanished,
    format('{}, line {} of the previous file', gone.product, was_line) AS note
FROM with_parts('previous.policies') AS before
LEFT JOIN vanished_policies((SELECT previous_date FROM facts), (SELECT valuation_date FROM facts)) AS gone USING (policy_id)
WHERE before.line = policy_line;
