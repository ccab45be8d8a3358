-- One row: a policy with its parts together, and what it adds to each shock's capital.
CREATE OR REPLACE TABLE solvency_policies AS
SELECT
    policy_line AS line,
    any_value(policy_id) AS policy_id,
    any_value(product) FILTER (line = policy_line) AS product,
    exact_sum(best_estimate) AS best_estimate,
    -- These count where the best estimate rises.
    greatest(exact_sum(shock_mortality), 0) AS mortality,
    greatest(exact_sum(shock_longevity), 0) AS longevity,
    greatest(exact_sum(shock_catastrophe), 0) AS catastrophe,
    greatest(exact_sum(shock_lapse_up), 0) AS lapse_up,
    greatest(exact_sum(shock_lapse_down), 0) AS lapse_down,
    greatest(exact_sum(shock_lapse_mass), 0) AS lapse_mass,
    -- These count for every policy.
    exact_sum(shock_expense) AS expense,
    exact_sum(shock_disability) AS disability
FROM with_parts('results')
GROUP BY policy_line
ORDER BY policy_line;

-- One row: the totals.
SELECT exact_sum(COLUMNS(* EXCLUDE (line, policy_id, product))) FROM solvency_policies;
