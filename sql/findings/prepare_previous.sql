CREATE OR REPLACE TEMP VIEW parts_before AS FROM with_every_column('previous.policies');

-- One row: a part's results at the previous close. A run of format 1 booked the net reserve.
CREATE OR REPLACE TEMP VIEW results_before AS
SELECT line, policy_id, product, duration, premium_due, coalesce(balance_reserve, reserve) AS balance_reserve
FROM (FROM previous.results UNION ALL BY NAME SELECT NULL::DOUBLE AS balance_reserve WHERE false);

CREATE OR REPLACE TEMP VIEW new_parts AS SELECT line FROM newcomers;
