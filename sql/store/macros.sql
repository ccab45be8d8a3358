-- One row: a valued row of any run, with the reserve that it booked. A run of format 1 booked its net reserve.
CREATE OR REPLACE TEMP MACRO booked_reserves(name) AS TABLE
    SELECT line, coalesce(balance_reserve, reserve) AS booked
    FROM (FROM query_table(name) UNION ALL BY NAME SELECT NULL::DOUBLE AS balance_reserve WHERE false);
