-- One row is one valued policy.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    today.line,
    policy_id,
    (had_ended IS NOT NULL)::INTEGER AS came_back,
    if(had_ended, 'had ended', format('{} years old, and not in the previous file', figure(years))) AS note
FROM with_parts('policies') AS today
LEFT JOIN returned_policies((SELECT valuation_date FROM facts), (SELECT elapsed FROM facts), (SELECT limits.late_booking_years FROM limits))
    USING (policy_id)
WHERE today.line = policy_line;
