-- One row is one group. Lidstone's groups are a second opinion, and stop no close.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    group_no AS subject,
    greatest(or_infinite(abs(group_reserve - individual_reserve) - allowed), (NOT individual_ok)::INTEGER) AS excess,
    label AS note,
    label || ': ' || diagnosis AS diagnosis
FROM groups
WHERE method <> 'lidstone';

CREATE OR REPLACE TEMP VIEW behind AS
SELECT group_no AS subject, line, policy_id FROM group_members JOIN policies USING (line);
