-- One row: the steps from the opening reserve on, against the sum of today's reserves.
CREATE OR REPLACE TEMP TABLE movement_total AS
WITH steps AS (
    SELECT
        exact_sum(amount) AS reached,
        exact_sum(abs(amount)) AS turnover,
        bool_and(coalesce(isfinite(amount), false)) AS is_finite
    FROM movement
    WHERE step <> 'closing'
)
SELECT *, (SELECT exact_sum(balance_reserve) FROM results) AS closing FROM steps;

CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    1 AS subject,
    or_infinite(if(is_finite, abs(reached - closing) / (turnover + 1), NULL)) AS error,
    format('steps {}, closing reserve {}', amount(reached), amount(closing)) AS note
FROM movement_total;
