-- One row is one policy that only one of two runs values, or whose data or reserve differs between them.
-- `changes` has a list item for each column that differs.
CREATE OR REPLACE TEMP TABLE changed_policies AS
SELECT
    policy_id,
    CASE WHEN a.line IS NULL THEN 'added' WHEN b.line IS NULL THEN 'removed' ELSE 'changed' END AS change,
    CASE WHEN change = 'changed' THEN list_filter([@comparisons], lambda item: item IS NOT NULL) END AS changes,
    coalesce(b.reserve, 0) - coalesce(a.reserve, 0) AS reserve_change
FROM (@first) AS a
FULL JOIN (@second) AS b USING (policy_id)
WHERE change <> 'changed' OR len(changes) > 0;

-- One row is one kind of change, with the policies that move the reserve most.
SELECT
    change, count(*) AS policies, exact_sum(reserve_change) AS reserve_change,
    min_by({policy_id: policy_id, reserve_change: reserve_change, changes: coalesce(changes, [])},
           (-abs(reserve_change), policy_id), $examples) AS examples
FROM changed_policies
GROUP BY change;
