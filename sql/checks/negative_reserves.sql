-- One row is one result, as a share of the row's benefits.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    results.policy_id,
    reserve / nullif(policies.count * (sum_insured + annuity), 0) AS share,
    'reserve ' || amount(reserve) AS note
FROM results JOIN policies USING (line);
