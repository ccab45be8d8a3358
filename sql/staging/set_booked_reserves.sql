UPDATE policies SET booked_reserve = if(policies.line = @first_line, booked.booked_reserve, 0)
FROM booked
WHERE booked.policy_id = policies.policy_id;
