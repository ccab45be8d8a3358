-- One row: a policy that a finding concerns, with all that was entered for it, in one part of the policies.
INSERT INTO merged_suspects
SELECT finding, line, policy_id, exact_sum(effect), string_agg(note, '; ' ORDER BY note)
FROM suspects
WHERE NOT list_contains($off::VARCHAR[], finding) AND hash(policy_id) % $parts = $part
GROUP BY ALL;
