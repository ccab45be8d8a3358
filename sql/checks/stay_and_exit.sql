-- One row is one result: its stay and exit premiums against the risk year's premium less benefit.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    policy_id,
    split_error(stay_premium, exit_premium, net_flow, risk_year_reserve) AS error,
    format('{} + {} against {}', amount(stay_premium), amount(exit_premium), amount(net_flow)) AS note
FROM results;
