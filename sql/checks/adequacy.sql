-- One row is one product, or the whole portfolio.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    coalesce(product, '') AS subject,
    best_estimate - balance_reserve - allowed - 0.005 - 1e-9 * abs(balance_reserve) AS shortfall,
    format('{}: best estimate {}, reserve {}', coalesce(product, 'all products'), amount(best_estimate), amount(balance_reserve))
        AS note
FROM adequacy;
