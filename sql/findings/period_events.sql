-- One row: the events of one kind in one line of business. An event without a date counts as today's, and one that
-- was booked late as the period's first.
WITH dated AS (
    SELECT source, product, is_in_payment, if(event = 'deaths', event, 'lapses') AS kind, exit_date AS day
    -- An exit shows that its feed is running, even if it is a finding itself.
    FROM events WHERE was_line = policy_line AND (event = 'deaths' OR cause IN ('lapse', 'transfer', 'other'))
    UNION ALL
    SELECT source, product, false, 'new policies', issue_date
    FROM arrivals ANTI JOIN renumbered USING (line)
    WHERE line = policy_line AND NOT is_increase AND NOT is_old AND coalesce(state, 'active') = 'active'
)
SELECT
    source, product, is_in_payment AS in_payment, kind, count(*) AS events,
    if(count(day) < count(*), 12, count(DISTINCT date_trunc('month', day))) AS months,
    max(least(greatest(coalesce(day, $today), $then + 1), $today)) AS last_date
FROM dated
GROUP BY ALL
ORDER BY ALL;
