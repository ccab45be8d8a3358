-- One row: a policy that a finding concerns, those that move most first.
CREATE OR REPLACE TABLE finding_policies AS
SELECT * EXCLUDE (old_effect) FROM merged_suspects ORDER BY finding, abs(effect) DESC, policy_id;

-- One row: a finding that has policies or an effect.
SELECT
    finding,
    count(policy_id) AS policies,
    exact_sum(effect) AS effect,
    coalesce(exact_sum(abs(effect)), 0) AS weight,
    any_value(old_weight) AS old_weight,
    min_by({policy_id: policy_id, effect: effect, note: note}, place, $examples) FILTER (policy_id IS NOT NULL) AS examples,
    bit_xor(md5_number_lower(concat(policy_id, chr(10), note))) FILTER (NOT list_contains($of_settings, finding)) AS digest
FROM (SELECT *, rowid AS place FROM finding_policies)
JOIN (SELECT finding, coalesce(exact_sum(abs(old_effect)), 0) AS old_weight FROM merged_suspects GROUP BY ALL) USING (finding)
GROUP BY finding;
