-- One row is one result, with any negative reserve as a share of the row's benefits.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    results.policy_id,
    reserve / (policies.count * (sum_insured + annuity)) AS share,
    'reserve ' || amount(reserve) AS note
FROM results JOIN policies USING (line)
WHERE reserve < 0
UNION ALL
SELECT line, policy_id, 0, NULL FROM results WHERE reserve >= 0;
