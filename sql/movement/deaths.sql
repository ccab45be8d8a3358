-- One row: the period's deaths, by where the movement has them.
SELECT
    coalesce(exact_sum(if(is_exit AND was_line IS NOT NULL, policies, 0)), 0) AS exits,
    coalesce(exact_sum(if(NOT is_exit, policies, 0)), 0) AS contract_goes_on,
    coalesce(exact_sum(if(is_exit AND was_line IS NULL, policies, 0)), 0) AS issued_in_period
FROM event_costs
WHERE source = 'death';
