-- One row is one active member of a pension fund.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, policy_id, entry_age + duration AS age, 'active at age ' || figure(age) AS note
FROM policies
WHERE state = 'active';
