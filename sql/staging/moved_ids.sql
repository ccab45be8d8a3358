-- One row: an id of the previous close whose source is gone, and the row of today's that has the same id within
-- its own source. Of several, that is the one with the same product. A member who is gone from a source that still
-- exists is followed only to a row with the same date of birth, since each system may number from 1.
CREATE OR REPLACE TEMP TABLE moved_ids AS
WITH before AS (
    SELECT policy_id, product, birth_date FROM previous.policies
    UNION ALL SELECT policy_id, NULL, NULL FROM previous.left_out
),
now AS (
    SELECT policy_id, product, birth_date FROM policies
    UNION ALL SELECT policy_id, product, birth_date FROM ended_policies
    UNION ALL SELECT policy_id, NULL, NULL FROM left_out WHERE reason <> 'ended'
    UNION ALL SELECT policy_id, NULL, NULL FROM rejected
),
moved AS (
    SELECT
        *,
        own_id(policy_id, $had_sources) AS own_id,
        NOT ($had_sources AND list_contains($today::VARCHAR[], split_part(policy_id, ':', 1))) AS source_is_gone
    FROM before
    WHERE source_is_gone OR ($follow_moves AND policy_id NOT IN (SELECT policy_id FROM now WHERE policy_id IS NOT NULL))
),
candidates AS (
    SELECT policy_id AS new_id, product, birth_date, own_id(policy_id, $has_sources) AS own_id
    FROM now ANTI JOIN before USING (policy_id)
),
pairs AS (
    SELECT policy_id, new_id, moved.product IS DISTINCT FROM candidates.product AS is_unlike
    FROM moved JOIN candidates USING (own_id)
    WHERE source_is_gone OR moved.birth_date = candidates.birth_date
    QUALIFY row_number() OVER (PARTITION BY policy_id ORDER BY is_unlike, new_id) = 1
)
SELECT arg_min(policy_id, (is_unlike, policy_id)) AS policy_id, new_id FROM pairs GROUP BY new_id;

SELECT count(*) FROM moved_ids;
