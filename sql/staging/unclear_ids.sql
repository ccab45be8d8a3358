-- One row: one of the first rows whose id fits several policies, or fits one only apart from zeros or case.
WITH several AS (
    SELECT line, list(policy_id ORDER BY policy_id) AS ids, false AS is_near
    FROM matched_ids SEMI JOIN (SELECT line FROM matched_ids GROUP BY line HAVING count(*) > 1) USING (line)
    GROUP BY line
),
unknown AS (
    FROM query_table($rows) ANTI JOIN matched_ids USING (line)
),
near AS (
    SELECT line, list(DISTINCT own_id(k.policy_id, $has_sources)), true
    FROM unknown AS r JOIN known_ids AS k ON loose_id(r.policy_id) = loose_id(own_id(k.policy_id, $has_sources))
    WHERE NOT $is_loose AND (r.source IS NULL OR prefix(k.policy_id, r.source || ':'))
    GROUP BY line
)
SELECT
    line, policy_id, ids, is_near,
    $has_sources AND split_part(ids[1], ':', 1) <> split_part(ids[-1], ':', 1) AS in_several_sources,
    count(*) OVER (PARTITION BY is_near) AS alike,
    row_number() OVER (PARTITION BY is_near ORDER BY line) AS place
FROM (FROM several UNION ALL FROM near) JOIN query_table($rows) USING (line)
QUALIFY place <= $examples
ORDER BY is_near, line;
