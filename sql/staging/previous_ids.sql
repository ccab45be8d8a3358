INSERT INTO previous_ids
WITH lives AS (
    FROM previous.policies UNION ALL BY NAME SELECT NULL::BOOLEAN AS alive_1 WHERE false
),
known AS (
    SELECT policy_id, true AS in_force, false AS ended, state = 'spouse' OR list_contains([*COLUMNS('^alive_[1-6]')], false) AS survivor
    FROM lives
    UNION ALL
    SELECT policy_id, false, reason = 'ended', false FROM previous.left_out
)
SELECT policy_id, own_id(policy_id, $had_sources), bool_or(in_force), bool_and(ended), coalesce(bool_or(survivor), false)
FROM known
WHERE policy_id IS NOT NULL
GROUP BY policy_id;
