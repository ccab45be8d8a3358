-- One row: an id that today's rows or the previous close have. A row that is filtered counts as none.
CREATE OR REPLACE TEMP VIEW known_ids AS
SELECT policy_id, 'row' AS found FROM policies
UNION ALL SELECT policy_id, 'row' FROM left_out WHERE reason <> 'filtered'
UNION ALL SELECT policy_id, 'row' FROM rejected
UNION ALL SELECT policy_id, 'previous' FROM previous_ids;

-- One row: a row of the table, and a policy that it may mean. Today's rows come before the previous close.
CREATE OR REPLACE TEMP TABLE matched_ids AS
WITH pairs AS (
    SELECT DISTINCT r.line, k.policy_id, k.found
    FROM query_table($rows) AS r
    JOIN known_ids AS k ON id_key(r.policy_id, $is_loose) = id_key(own_id(k.policy_id, $has_sources), $is_loose)
    WHERE r.source IS NULL OR prefix(k.policy_id, r.source || ':')
)
FROM pairs WHERE found = 'row'
UNION ALL
FROM pairs WHERE found <> 'row' AND line NOT IN (SELECT line FROM pairs WHERE found = 'row');
