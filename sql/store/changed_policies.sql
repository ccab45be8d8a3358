-- One row is one policy that only one of two runs values, or whose data or reserve differs between them.
-- `changes` has a list item for each column that differs. A policy is revalued if only time or the basis has moved it.
CREATE OR REPLACE TEMP TABLE changed_policies AS
SELECT
    policy_id,
    CASE WHEN a.line IS NOT NULL AND b.line IS NOT NULL
        THEN list_filter([@comparisons], lambda item: item IS NOT NULL) END AS changes,
    CASE
        WHEN a.line IS NULL THEN 'added'
        WHEN b.line IS NULL THEN 'removed'
        WHEN list_has_all(['duration', 'reserve'], list_transform(changes, lambda item: item."column"))
            AND (a.duration = b.duration OR NOT $same_date) THEN 'revalued'
        ELSE 'changed'
    END AS change,
    coalesce(b.reserve, 0) - coalesce(a.reserve, 0) AS reserve_change
FROM (@first) AS a
FULL JOIN (@second) AS b USING (policy_id)
WHERE changes IS NULL OR len(changes) > 0;

-- One row is one kind of change, with the policies that move the reserve most.
SELECT
    change, count(*) AS policies, exact_sum(reserve_change) AS reserve_change,
    min_by({policy_id: policy_id, reserve_change: reserve_change, changes: coalesce(changes, [])},
           (-abs(reserve_change), policy_id), $examples) AS examples
FROM changed_policies
GROUP BY change;
