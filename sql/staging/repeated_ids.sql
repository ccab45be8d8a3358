-- One row: a row whose id and part belong to another, namely to a row that has ended or else to an earlier one.
CREATE OR REPLACE TEMP TABLE repeated_ids AS
@steps,
named AS MATERIALIZED (
    SELECT line, policy_id, coalesce(part, '') AS part, is_over FROM (SELECT *, @part AS part FROM @last_derived) WHERE @counted
),
owners AS (
    SELECT policy_id, part, coalesce(min(line) FILTER (is_over), min(line)) AS other_line
    FROM named
    GROUP BY policy_id, part
    HAVING count(*) > 1
)
SELECT line, other_line FROM named JOIN owners USING (policy_id, part) WHERE line <> other_line;

SELECT count(*) FROM repeated_ids;
