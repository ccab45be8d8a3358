-- One row: what the risk year's variance would gain if all rows with one sex and birth date were one life.
-- A row whose risk premium is negative gains by a death, and so hedges the others.
SELECT large_sum(together * together - apart)
FROM (
    SELECT exact_sum(sign(risk_premium) * sqrt(variance_year)) AS together, large_sum(variance_year) AS apart
    FROM (SELECT line, sex, birth_date FROM policies WHERE count = 1 AND birth_date IS NOT NULL) JOIN results USING (line)
    GROUP BY sex, birth_date
);
