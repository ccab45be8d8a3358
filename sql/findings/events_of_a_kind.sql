-- One row: a policy of the previous close, for one kind of event.
SELECT
    was_line, @expected AS exposure, size, product_no, if(@kind, effect, 0) AS effect,
    if(@kind, count, 0) / if(@kind AND $by_person, greatest(policies, 1), 1) AS events
FROM events
LEFT JOIN (
    -- Where a day has many births, the dates are years in disguise.
    SELECT person, if(count(*) <= 6, count(*), 1) AS policies FROM events WHERE @kind GROUP BY ALL
) USING (person)
ORDER BY was_line;
