-- One row: a policy of the previous close, and a cause by which it could leave in the period.
-- Exits are uniform within a year; over a longer period the risk year's rates recur.
CREATE OR REPLACE TEMP VIEW chances AS
WITH risks AS (
    SELECT
        line, count, policy_count, exposure,
        death_probability + disability_probability + withdrawal_probability + draw_probability AS any_exit,
        unnest([
            {'cause': 'death', 'rate': death_probability, 'loss': death_expected_at_risk,
                'left': cause = 'death' OR has_died OR (state = 'spouse' AND was_state <> 'spouse')},
            {'cause': 'disability', 'rate': disability_probability, 'loss': disability_expected_at_risk,
                'left': state = 'disabled' AND was_state = 'active'},
            {'cause': 'withdrawal', 'rate': withdrawal_probability, 'loss': withdrawal_expected_at_risk,
                'left': (cause = 'lapse' OR state = 'deferred') AND was_state = 'active'},
            {'cause': 'draw', 'rate': draw_probability, 'loss': draw_expected_at_risk, 'left': cause = 'draw'}
        ]) AS risk
    FROM (SELECT * EXCLUDE (death_probability, disability_probability, withdrawal_probability) FROM followed)
    JOIN revalued_results USING (line)
)
SELECT
    line, risk.cause, count, policy_count, coalesce(risk.left, false) AS happened,
    coalesce(risk.loss / nullif(risk.rate, 0), 0) AS at_risk,
    risk.rate * CASE
        WHEN exposure <= 1 THEN exposure
        ELSE (1 - pow(greatest(1 - any_exit, 0), exposure)) / nullif(any_exit, 0)
    END AS chance
FROM risks
WHERE risk.rate > 0 OR risk.left;

-- One row: a cause of exit, with the period's exits against the previous portfolio's expectation. The `released`
-- amounts are those of the policies on which an exit frees reserve, as a death does on an annuity.
CREATE OR REPLACE TABLE experience AS
SELECT
    cause,
    exact_sum(policy_count * happened::INTEGER) AS actual,
    coalesce(exact_sum(policy_count * chance), 0) AS expected,
    sqrt(coalesce(exact_sum(policy_count * chance * (1 - chance)), 0)) AS sd,
    exact_sum(at_risk * happened::INTEGER) AS actual_at_risk,
    coalesce(exact_sum(at_risk * chance), 0) AS expected_at_risk,
    sqrt(coalesce(large_sum(at_risk * at_risk / count * chance * (1 - chance)), 0)) AS at_risk_sd,
    exact_sum(greatest(-at_risk, 0) * happened::INTEGER) AS actual_released,
    coalesce(exact_sum(greatest(-at_risk, 0) * chance), 0) AS expected_released
FROM chances
GROUP BY cause
ORDER BY cause;

SELECT * FROM experience;
