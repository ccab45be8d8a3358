-- One row: a policy, and a cause by which it could leave in the period. A policy has the chances of its first part.
-- Exits are uniform within a year; over a longer period the risk year's rates recur.
CREATE OR REPLACE TEMP VIEW chances AS
WITH new_policies AS (
    SELECT later_line AS line, policy_line, policy_count, later_until - later_from AS exposure
    FROM period_flows WHERE was_line IS NULL AND change <> 'increase' AND later_from < later_until
),
exposed AS (
    SELECT false AS is_new, policy_line, policy_count, exposure, figures.*
    FROM followed JOIN revalued_results AS figures USING (line)
    UNION ALL
    SELECT true, policy_line, policy_count, exposure, figures.* FROM new_policies JOIN figures_at_later_from AS figures USING (line)
),
risks AS (
    SELECT
        is_new, policy_line, policy_count, exposure,
        seen_death_probability + disability_probability + withdrawal_probability + draw_probability AS any_exit,
        unnest(['death', 'disability', 'withdrawal', 'draw']) AS cause,
        unnest([seen_death_probability, disability_probability, withdrawal_probability, draw_probability]) AS rate,
        unnest([seen_death_at_risk, disability_expected_at_risk, withdrawal_expected_at_risk, draw_expected_at_risk]) AS loss
    FROM exposed
)
SELECT
    is_new, policy_line, cause, max(policy_count) AS count, exact_sum(loss / rate) AS at_risk,
    arg_max(rate * CASE
        WHEN exposure <= 1 THEN exposure
        ELSE (1 - pow(greatest(1 - any_exit, 0), exposure)) / any_exit
    END, policy_count) AS chance
FROM risks
WHERE rate > 0
GROUP BY is_new, policy_line, cause
HAVING max(policy_count) > 0;

-- One row: a cause of exit, with the period's exits against their expectation. The amounts are those of the result.
-- The `released` ones are of the policies on which an exit frees reserve, as a death does on an annuity.
CREATE OR REPLACE TABLE experience AS
WITH expected AS (
    SELECT
        cause, exact_sum(count * chance) AS expected, sqrt(greatest(exact_sum(count * chance * (1 - chance)), 0)) AS sd,
        sqrt(greatest(large_sum(at_risk * at_risk / count * chance * (1 - chance)), 0)) AS at_risk_sd
    FROM chances GROUP BY cause
),
earned AS (
    SELECT cause, exact_sum(amount) AS expected_at_risk, exact_sum(greatest(-amount, 0)) AS expected_released
    FROM (
        UNPIVOT (SELECT for_death AS death, for_disability AS disability, for_withdrawal AS withdrawal, for_draw AS draw FROM period_flows)
        ON death, disability, withdrawal, draw INTO NAME cause VALUE amount
    )
    GROUP BY cause
),
happened AS (
    SELECT
        source AS cause, exact_sum(policies) AS actual, exact_sum(cost) AS actual_at_risk,
        -- A new spouse's pension takes up part of what the member's death has freed.
        exact_sum(if(was_line IS NULL AND NOT is_exit, -cost, greatest(-cost, 0))) AS actual_released
    FROM event_costs
    WHERE source IN ('death', 'disability', 'withdrawal', 'draw')
    GROUP BY source
)
SELECT cause, coalesce(COLUMNS(* EXCLUDE cause), 0) + 0
FROM (
    SELECT cause, actual, expected, sd, actual_at_risk, expected_at_risk, at_risk_sd, actual_released, expected_released
    FROM expected FULL JOIN happened USING (cause) LEFT JOIN earned USING (cause)
)
ORDER BY cause;

SELECT * FROM experience;
