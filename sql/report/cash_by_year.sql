-- One row: a year of the best estimate's cash flows.
SELECT month // 12 AS year, exact_sum(COLUMNS(* EXCLUDE (month, in_force))) FROM cashflows GROUP BY year ORDER BY year;
