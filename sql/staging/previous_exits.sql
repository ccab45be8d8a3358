INSERT INTO previous_exits
SELECT policy_id, own_id(policy_id, $had_sources AND found <> 'unknown'), exit_date, exit_cause, found FROM previous.exits;

-- A policy that a still earlier close has ended stays known for as long as the file lists its exit.
INSERT INTO previous_ids
SELECT DISTINCT policy_id, own_id, false, true, false
FROM previous_exits ANTI JOIN previous_ids USING (policy_id)
WHERE found <> 'unknown';
