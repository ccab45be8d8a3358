-- One row: a policy that a finding concerns, with all that was entered for it and its parts, in one batch of policies.
INSERT INTO merged_suspects
SELECT
    finding, min(line), policy_id, exact_sum(effect), string_agg(DISTINCT note, '; ' ORDER BY note),
    exact_sum(if(edition <= 2, effect, 0))
FROM suspects
WHERE NOT list_contains($off::VARCHAR[], finding) AND hash(policy_id) % $batches = $batch
GROUP BY finding, policy_id;
