-- One row is one life of a policy in force at both closes. The contracts know no way back from death or a pension.
CREATE OR REPLACE TEMP VIEW measured AS
WITH steps AS (
    SELECT today.line, policy_id, life, CASE
        WHEN NOT before.alive AND today.alive IS DISTINCT FROM false THEN 'was dead'
        WHEN today.state <> before.state AND (today.state = 'active' OR before.state = 'spouse')
            THEN before.state || ' to ' || today.state
    END AS step_back
    FROM lives AS today JOIN previous_lives AS before USING (policy_id, life, part_name)
)
SELECT line, policy_id, (step_back IS NOT NULL)::INTEGER AS went_back, of_life(life, step_back) AS note FROM steps;
