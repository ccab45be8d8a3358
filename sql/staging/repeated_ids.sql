-- One row: a row whose id belongs to another, namely to a row that has ended or else to an earlier one.
CREATE OR REPLACE TEMP TABLE repeated_ids AS
@steps,
named AS MATERIALIZED (
    SELECT line, policy_id, is_over FROM derived WHERE fault IS NULL
),
owners AS (
    SELECT policy_id, coalesce(min(line) FILTER (is_over), min(line)) AS other_line
    FROM named
    GROUP BY policy_id
    HAVING count(*) > 1
)
SELECT line, other_line FROM named JOIN owners USING (policy_id) WHERE line <> other_line;

SELECT count(*) FROM repeated_ids;
