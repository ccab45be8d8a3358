-- One row is one policy, with any negative reserve as a share of its benefits.
CREATE OR REPLACE TEMP VIEW measured AS
WITH negative AS (
    SELECT
        policy_line AS line, exact_sum(balance_reserve) AS reserve,
        exact_sum(count * greatest(sum_insured + annuity, benefit)) AS benefits
    FROM contracts JOIN (SELECT line, balance_reserve FROM results) USING (line)
    WHERE policy_line IN (SELECT policy_line FROM with_parts('results') WHERE balance_reserve < 0)
    GROUP BY policy_line
    HAVING reserve < 0
)
SELECT line, policy_id, if(reserve < 0, reserve / benefits, 0) AS share, 'reserve ' || amount(reserve) AS note
FROM (SELECT line, policy_id FROM with_parts('results') WHERE line = policy_line) LEFT JOIN negative USING (line);
