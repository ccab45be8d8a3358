-- One row is one life that is not known to have died.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, policy_id, entry_age + duration AS age, of_life(life, 'age ' || figure(age)) AS note
FROM lives
WHERE alive IS NOT FALSE;
