-- One row: a contract with an anniversary from which it is looked at, and what is known there of its lives.
CREATE OR REPLACE TEMP TABLE starts AS
WITH today AS MATERIALIZED (
    SELECT contract, year, known, bool_or(elapsed > 0) AS is_between FROM to_project GROUP BY ALL
)
SELECT contract, 0 AS start, 0 AS known FROM today
UNION SELECT contract, year, known FROM today
UNION SELECT contract, year + 1, known FROM today WHERE is_between;
