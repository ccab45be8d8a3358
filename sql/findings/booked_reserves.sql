-- One row: a policy whose booked reserve is not ours.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'booked_reserves', line, policy_id, balance_reserve - booked_reserve, CASE step
    WHEN 'not_valued' THEN 'booked, but not valued'
    WHEN 'not_booked' THEN 'valued, but not booked'
    ELSE format('booked {:,.2f}, valued {:,.2f}{}', booked_reserve, balance_reserve, if(step = 'unexplained', ', no known cause', ''))
END
FROM booked_residuals
WHERE differs;
