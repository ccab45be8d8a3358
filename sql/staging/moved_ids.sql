-- One row: an id of the previous close whose source is gone, and the row of today's that has the same id within
-- its own source. Of several, that is the one with the same product.
CREATE OR REPLACE TEMP TABLE moved_ids AS
WITH before AS (
    SELECT policy_id, product FROM stored.policies UNION ALL SELECT policy_id, NULL FROM stored.left_out
),
moved AS (
    SELECT *, if($had_sources, policy_id[strpos(policy_id, ':') + 1:], policy_id) AS own_id
    FROM before
    WHERE NOT ($had_sources AND list_contains($today::VARCHAR[], split_part(policy_id, ':', 1)))
),
candidates AS (
    SELECT policy_id AS new_id, product, if($has_sources, policy_id[strpos(policy_id, ':') + 1:], policy_id) AS own_id
    FROM (
        SELECT policy_id, product FROM policies
        UNION ALL SELECT policy_id, product FROM ended_policies
        UNION ALL SELECT policy_id, NULL FROM left_out WHERE reason <> 'ended'
        UNION ALL SELECT policy_id, NULL FROM rejected
    )
    ANTI JOIN before USING (policy_id)
),
pairs AS (
    SELECT policy_id, new_id, moved.product IS DISTINCT FROM candidates.product AS is_unlike
    FROM moved JOIN candidates USING (own_id)
    QUALIFY row_number() OVER (PARTITION BY policy_id ORDER BY is_unlike, new_id) = 1
)
SELECT arg_min(policy_id, (is_unlike, policy_id)) AS policy_id, new_id FROM pairs GROUP BY new_id;
