-- One row: the premium-paying endowments of one remaining term, by Lidstone's Z.
-- They are valued as one policy of the mean maturity age H, from c^H = Σc^M·K / ΣK.
CREATE OR REPLACE TEMP TABLE lidstone_reserves AS
WITH subgroups AS (
    SELECT
        lidstone_no AS group_no, line, frequency, term - t AS remaining,
        sum(death_sum) AS insured, sum(premium) AS premiums,
        CASE
            WHEN any_value(makeham_c) = 1 THEN weighted_avg(entry_age + term, death_sum)
            ELSE ln(weighted_avg(pow(makeham_c, entry_age + term), death_sum)) / ln(any_value(makeham_c))
        END AS maturity_age
    FROM cards JOIN curves USING (curve)
    WHERE lidstone_no IS NOT NULL AND death_sum > 0 AND NOT at_issue
    GROUP BY ALL
),
-- One row: one of the two whole ages beside the subgroup's mean age today, with its weight.
sides AS (
    SELECT *, floor(round(maturity_age, 9))::INTEGER - remaining + side AS age,
        1 - abs(round(maturity_age, 9) - remaining - age) AS weight
    FROM subgroups, (VALUES (0), (1)) AS whole_ages (side)
)
SELECT
    group_no,
    weighted_avg(maturity_age, insured * weight) AS mean_age,
    sum(weight * (insured * (today.m - coalesce(maturity.m - maturity.d, 0))
        - premiums * (today.n - coalesce(maturity.n, 0))) / today.d) AS reserve
FROM sides AS s
JOIN instalment_columns AS today USING (line, frequency, age)
LEFT JOIN instalment_columns AS maturity
    ON (maturity.line, maturity.frequency, maturity.age) = (s.line, s.frequency, s.age + remaining)
WHERE weight > 0
GROUP BY group_no;
