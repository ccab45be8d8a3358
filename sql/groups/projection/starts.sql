-- One row: a contract with an anniversary from which it is looked at, and what is known there of its lives.
CREATE OR REPLACE TEMP TABLE starts AS
WITH today AS MATERIALIZED (
    SELECT contract, year, alive, dead, bool_or(elapsed > 0) AS is_between FROM to_project GROUP BY ALL
)
SELECT contract, 0 AS start, 0 AS alive, 0 AS dead FROM today
UNION SELECT contract, year, alive, dead FROM today
UNION SELECT contract, year + 1, alive, dead FROM today WHERE is_between;
