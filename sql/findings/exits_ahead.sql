-- One row: a valued part with an exit that cannot be known yet. An extract may be drawn some weeks late, and notice of
-- a lapse may be given a year ahead. Those that the previous close showed are not entered again.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'exits_ahead', line, p.policy_id, balance_reserve, of_part(p.part, format('{} on {}', p.pending_cause, p.pending_date))
FROM (FROM parts_now WHERE pending_date - $today > if(pending_cause = 'lapse', $lapse_ahead_days, $exit_ahead_days)) AS p
JOIN results USING (line)
ANTI JOIN parts_before AS before ON (before.policy_id, before.pending_date) = (p.policy_id, p.pending_date)
WHERE p.pending_cause IN ('death', 'lapse', 'draw');
