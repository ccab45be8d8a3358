INSERT INTO outside_exits
SELECT DISTINCT ON (key) key, exit_cause, exit_date, is_pending, is_paid, is_last
FROM chosen_exits
WHERE source IS NULL OR source = $source
ORDER BY key, source NULLS LAST;
