-- One row: a policy that is booked but not valued. It has no line among the policies.
INSERT INTO booked_policies
SELECT NULL, policy_id, booked_reserve, 0, 0 FROM booked ANTI JOIN policies USING (policy_id) WHERE booked_reserve <> 0;
