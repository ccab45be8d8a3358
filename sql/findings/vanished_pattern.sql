-- One row: how many policies vanished, how many of them stood below the last one that did not, and their one product.
SELECT
    count(DISTINCT policy_id),
    count(DISTINCT policy_id) FILTER (was_line > (
        SELECT coalesce(max(line), 0) FROM followed WHERE cause IS NULL OR exit_line IS NOT NULL
    )),
    CASE WHEN min(product) = max(product) THEN min(product) END
FROM leavers
WHERE finding = 'vanished';
