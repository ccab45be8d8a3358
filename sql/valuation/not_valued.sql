-- One row: the rows that were left out for one reason, or rejected, with their sums insured where readable.
-- A policy with several such parts counts once.
WITH rejected_parts AS (
    SELECT
        line, any_value(policy_id) AS policy_id, any_value(part) AS part, coalesce(any_value(count), 1) AS count,
        any_value(sum_insured) AS sum_insured
    FROM with_parts('rejected')
    GROUP BY line
)
SELECT reason, count(*) AS rows, exact_sum(policy_count) AS policies, exact_sum(count * sum_insured) AS sum_insured
FROM (
    SELECT reason, count, policy_count, sum_insured FROM with_parts('left_out')
    UNION ALL
    SELECT 'rejected', count, if(part IS NULL OR line = min(line) OVER (PARTITION BY policy_id), count, 0), sum_insured
    FROM rejected_parts
)
GROUP BY reason
ORDER BY reason;
