-- One row: the pairs of policies with one sex and birth date, and those that chance would give. How often two birthdays
-- fall together is taken from pairs born in unlike years, so that heaps such as 1 July count as chance.
WITH days AS (
    SELECT sex, birth_date, count(*)::DOUBLE AS rows
    FROM with_parts('policies')
    WHERE policy_count = 1 AND birth_date IS NOT NULL GROUP BY ALL
),
pairs AS (
    SELECT
        (SELECT sum(rows * (rows - 1)) / 2 FROM days) AS alike,
        (SELECT sum(n * (n - 1)) / 2 FROM (SELECT sum(rows) AS n FROM days GROUP BY sex, year(birth_date))) AS of_a_year,
        (SELECT sum(n * (n - 1)) / 2 FROM (SELECT sum(rows) AS n FROM days GROUP BY sex, month(birth_date), day(birth_date)))
            AS of_a_birthday,
        (SELECT sum(n * (n - 1)) / 2 FROM (SELECT sum(rows) AS n FROM days GROUP BY sex)) AS of_a_sex
)
SELECT
    coalesce(alike, 0),
    coalesce(of_a_year * greatest(coalesce((of_a_birthday - alike) / nullif(of_a_sex - of_a_year, 0), 1), 1 / 365), 0)
FROM pairs;
