-- One row: a policy that a finding concerns, those that move most first.
CREATE OR REPLACE TABLE finding_policies AS
FROM merged_suspects ORDER BY finding, abs(effect) DESC, policy_id;

-- One row: a finding that has policies or an effect.
SELECT
    finding,
    count(policy_id) AS policies,
    exact_sum(effect) AS effect,
    coalesce(exact_sum(abs(effect)), 0) AS weight,
    min_by({policy_id: policy_id, effect: effect, note: note}, rowid, $examples) FILTER (policy_id IS NOT NULL) AS examples,
    bit_xor(md5_number_lower(concat(policy_id, chr(10), note))) FILTER (finding NOT SIMILAR TO $of_settings) AS digest
FROM finding_policies
GROUP BY finding;
