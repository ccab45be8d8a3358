-- The id of a policy that differs from a given one only in leading zeros, case or spaces.
SELECT min(policy_id)
FROM (SELECT policy_id FROM policies UNION ALL SELECT policy_id FROM left_out UNION ALL SELECT policy_id FROM rejected)
WHERE ltrim(lower(replace(policy_id, ' ', '')), '0') = ltrim(lower(replace($policy_id, ' ', '')), '0');
