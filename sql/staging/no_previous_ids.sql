-- One row: a policy that the previous close knew. own_id is its id within its source.
CREATE OR REPLACE TEMP TABLE previous_ids (
    policy_id VARCHAR, own_id VARCHAR, was_in_force BOOLEAN, had_ended BOOLEAN, showed_survivor BOOLEAN
);

-- One row: an exit that the previous close had in its file.
CREATE OR REPLACE TEMP TABLE previous_exits (policy_id VARCHAR, own_id VARCHAR, exit_date DATE, exit_cause VARCHAR, found VARCHAR);
