-- One row: a warning, the number of its rows and their first line.
SELECT 'status is in_force, but exit_date has passed, so the row is left out as ended', count(*), min(line)
FROM unvalued
WHERE verdict = 'ended' AND status = 'in_force' AND exit_cause IS NULL
HAVING count(*) > 0
UNION ALL
SELECT
    'a pension that starts after the valuation date is left out. If the death, disability or retirement came by '
        || 'that date, give its day as issue_date',
    count(*), min(line)
FROM unvalued
WHERE verdict = 'not_started' AND state <> 'active'
HAVING count(*) > 0
UNION ALL
SELECT
    'status is death, so the row is left out, although its guarantee or fixed term goes on. Keep it in force, with '
        || 'alive_1 = no',
    count(*), min(line)
FROM still_due
HAVING count(*) > 0
UNION ALL
SELECT
    'a death among the exits ends a contract on several lives, since the row shows no survivor. If a life is left, '
        || 'say which one has died with alive_1 or alive_2',
    count(*), min(line)
FROM unvalued
WHERE may_have_survivor
HAVING count(*) > 0
ORDER BY 1;
