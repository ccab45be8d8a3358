-- One row is one insured life of the previous close.
CREATE TEMP VIEW previous_lives AS @lives;

-- One row is one total at both closes. One that was and is 0 has nothing to compare.
CREATE TEMP MACRO changes(totals) AS TABLE
SELECT
    subject,
    CASE WHEN before <> 0 THEN abs(today / before - 1) WHEN today <> 0 THEN 'infinity' END AS change,
    CASE WHEN change IS NOT NULL THEN format(
        '{}: {} to {}{}', name, figure(before), figure(today),
        if(before = 0, '', format(' ({:+.1f}%)', round(100 * (today - before) / abs(before), 1) + 0))
    ) END AS note
FROM query_table(totals);
