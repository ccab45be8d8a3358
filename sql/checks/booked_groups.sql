-- One row is one group with booked reserves.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    group_no AS subject,
    or_infinite(abs(booked_difference) - booked_allowed) AS excess,
    label AS note,
    label || ': ' || diagnosis AS diagnosis
FROM groups
WHERE method <> 'lidstone' AND booked_ok IS NOT NULL;

CREATE OR REPLACE TEMP VIEW behind AS
SELECT group_no AS subject, misbooked.* FROM misbooked JOIN group_members USING (line);
