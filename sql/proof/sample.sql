-- One row: a policy. Each product and state gives one in turn, in the order of the hashes of the ids.
SELECT policy_id
FROM with_parts('policies')
WHERE line = policy_line
ORDER BY row_number() OVER (PARTITION BY product, state ORDER BY md5(policy_id)), product, state
LIMIT $size;
