-- One row: a policy of the previous close, for one kind of event.
SELECT
    was_line, size, hash(product) AS product,
    CASE $kind
        WHEN 'deaths' THEN deaths_expected
        WHEN 'disabilities' THEN greatest(disabilities_expected, years * $lowest_disability_rate)
        ELSE years
    END AS exposure,
    if(event = $kind, policy_count / coalesce(policies, 1), 0) AS events
FROM events
LEFT JOIN (
    -- Where a day has many births, the dates are years in disguise.
    SELECT person, if(count(*) <= $policies_of_a_person, count(*), 1) AS policies
    FROM events
    WHERE event = $kind AND $kind = 'deaths' AND was_line = policy_line
    GROUP BY ALL
) USING (person)
WHERE was_line = policy_line
ORDER BY was_line;
