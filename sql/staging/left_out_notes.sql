-- One row, if any: a warning, the number of its rows and their first line.
SELECT 'status is in_force, but exit_date has passed, so the row is left out as ended', count(*), min(line)
FROM unvalued
WHERE verdict = 'ended' AND status = 'in_force' AND exit_cause IS NULL
HAVING count(*) > 0;
