-- One row is one result, with any negative reserve as a share of the row's benefits.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    results.policy_id,
    balance_reserve / (contracts.count * greatest(sum_insured + annuity, benefit)) AS share,
    'reserve ' || amount(balance_reserve) AS note
FROM results JOIN contracts USING (line)
WHERE balance_reserve < 0
UNION ALL
SELECT line, policy_id, 0, NULL FROM results WHERE balance_reserve >= 0;
