-- One row: a part of one of these policies, with the columns in which it differs.
SELECT policy_id, part, changes
FROM changed_parts
WHERE list_contains($policy_ids::VARCHAR[], policy_id) AND changes IS NOT NULL
ORDER BY policy_id, part;
