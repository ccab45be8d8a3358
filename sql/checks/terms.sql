-- One row is one insurance for a fixed term.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, policy_id, term, 'term ' || term AS note
FROM contracts
WHERE kind IN ('endowment', 'term', 'pure_endowment', 'fixed_term');
