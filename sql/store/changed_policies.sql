-- One row: a valued row of a run, with its reserve if both runs have one.
-- Where only one run has parts, a policy's first part stands for the policy of the other.
CREATE OR REPLACE TEMP MACRO rows_of(policies, results, by_part) AS TABLE
    SELECT p.*, r.booked AS reserve, if(by_part OR p.line <> p.policy_line, coalesce(p.part, ''), '') AS part_key
    FROM with_parts(policies) AS p
    LEFT JOIN booked_reserves(results) AS r USING (line);

CREATE OR REPLACE TEMP TABLE no_results (line BIGINT, reserve DOUBLE);

-- One row is one part that only one of two runs values, or whose data or reserve differs between them.
-- `changes` has a list item for each column that differs. A part is revalued if only time or the basis has moved it.
CREATE OR REPLACE TEMP TABLE changed_parts AS
SELECT
    policy_id, coalesce(b.part, a.part) AS part,
    CASE
        WHEN a.line IS NOT NULL AND b.line IS NOT NULL THEN list_filter([@comparisons], lambda item: item IS NOT NULL)
        WHEN is_in_both THEN [{'column': 'part', 'first': a.part, 'second': b.part}]
    END AS changes,
    CASE
        WHEN changes IS NULL THEN if(a.line IS NULL, 'added', 'removed')
        WHEN list_has_all(['duration', 'reserve'], list_transform(changes, lambda item: item."column"))
            AND (a.duration = b.duration OR NOT $same_date) THEN 'revalued'
        ELSE 'changed'
    END AS change,
    coalesce(b.reserve, 0) - coalesce(a.reserve, 0) AS reserve_change
FROM rows_of('first.policies', $first_results, $by_part) AS a
FULL JOIN rows_of('second.policies', $second_results, $by_part) AS b USING (policy_id, part_key)
LEFT JOIN (
    SELECT policy_id, true AS is_in_both FROM first.policies INTERSECT SELECT policy_id, true FROM second.policies
) USING (policy_id)
WHERE changes IS NULL OR len(changes) > 0;

-- One row is one policy with such a part. It is changed as soon as one of its parts is.
CREATE OR REPLACE TEMP TABLE changed_policies AS
SELECT policy_id, if(bool_or(change = 'changed'), 'changed', any_value(change)) AS change, exact_sum(reserve_change) AS reserve_change
FROM changed_parts
GROUP BY policy_id;

-- One row is one kind of change, with the policies that move the reserve most.
SELECT
    change, count(*) AS policies, exact_sum(reserve_change) AS reserve_change,
    min_by({policy_id: policy_id, reserve_change: reserve_change}, (-abs(reserve_change), policy_id), $examples) AS examples
FROM changed_policies
GROUP BY change;
