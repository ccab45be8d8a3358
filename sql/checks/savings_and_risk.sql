-- One row is one result: its savings and risk premiums against the risk year's premium less benefit.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    policy_id,
    split_error(savings_premium, risk_premium, net_flow, risk_year_reserve) AS error,
    format('{} + {} against {}', amount(savings_premium), amount(risk_premium), amount(net_flow)) AS note
FROM results;
