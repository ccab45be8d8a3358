-- One row: what the risk year's variance would gain if all policies with one sex and birth date were one life.
-- A row whose risk premium is negative gains by a death, and so hedges the others. A policy's parts die together.
WITH deviations AS (
    SELECT sex, birth_date, exact_sum(sign(risk_premium) * sqrt(variance_year)) AS deviation
    FROM (SELECT line, policy_line, sex, birth_date FROM with_parts('policies') WHERE count = 1 AND birth_date IS NOT NULL)
    JOIN (SELECT line, risk_premium, variance_year FROM results) USING (line)
    GROUP BY policy_line, sex, birth_date
)
SELECT large_sum(together * together - apart)
FROM (
    SELECT exact_sum(deviation) AS together, large_sum(deviation * deviation) AS apart
    FROM deviations GROUP BY sex, birth_date
);
