-- One row: a policy whose reserve moves when one more change is undone.
CREATE OR REPLACE TEMP TABLE moved AS
SELECT line, policy_id, reached.balance_reserve - undone.balance_reserve AS effect, undone.balance_reserve
FROM reached JOIN undone USING (line)
WHERE reached.balance_reserve <> undone.balance_reserve;

INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT $finding, line, policy_id, effect, $setting FROM moved WHERE abs(effect) >= 0.005;

UPDATE reached SET balance_reserve = moved.balance_reserve FROM moved WHERE moved.line = reached.line;

SELECT coalesce(exact_sum(effect), 0) FROM moved;
