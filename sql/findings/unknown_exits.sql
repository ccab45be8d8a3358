INSERT INTO suspects (finding, policy_id, note)
SELECT 'unknown_exits', policy_id, format('{} on {}, line {}', coalesce(exit_cause, 'exit'), coalesce(exit_date::VARCHAR, 'no date'), line)
FROM exits
WHERE found = 'unknown';
