-- One row: a valued policy with an exit that cannot be known yet. An extract may be drawn some weeks late, and
-- notice of a lapse may be given a year ahead. `@before` has those that the previous close showed already.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'exits_ahead', line, p.policy_id, balance_reserve, format('{} on {}', pending_cause, pending_date)
FROM (FROM policies WHERE pending_date - $today > if(pending_cause = 'lapse', 400, 62)) AS p
JOIN results USING (line)
ANTI JOIN @before AS before ON (before.policy_id, before.pending_date) = (p.policy_id, p.pending_date)
WHERE pending_cause IN ('death', 'lapse', 'draw');
