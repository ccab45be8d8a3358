-- One row: the run-off's present values against the reserves at the start of the risk year.
CREATE OR REPLACE TEMP TABLE runoff_total AS
WITH projected AS (
    SELECT
        exact_sum(present_value) AS present_value,
        exact_sum(abs(premiums) + abs(benefits)) AS turnover,
        bool_and(coalesce(isfinite(runoff.present_value), false)) AS is_finite
    FROM runoff
)
SELECT *, (SELECT exact_sum(risk_year_reserve) FROM results) AS reserve FROM projected;

CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    1 AS subject,
    or_infinite(if(is_finite, abs(present_value - reserve) / (turnover + 1), NULL)) AS error,
    format('present values {}, reserve {}', amount(present_value), amount(reserve)) AS note
FROM runoff_total;
