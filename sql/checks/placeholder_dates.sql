-- One row is one date of birth or of issue.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, policy_id, birth_date AS day, of_life(life, 'born ' || birth_date) AS note FROM lives
UNION ALL
SELECT line, policy_id, issue_date, 'issued ' || issue_date FROM policies;
