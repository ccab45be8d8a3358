-- One row: a part with an event of the improbable kind. Nobody knows which are true, so each bears its share.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT $finding, line, policy_id, effect * $share, note FROM events SEMI JOIN chosen ON chosen.was_line = policy_line;
