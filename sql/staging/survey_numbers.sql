-- One row: how a column's numbers are written. A plain decimal cannot be taken for thousands, as 1.234 can.
WITH written AS (
    SELECT line, text, rows, CASE
        WHEN regexp_full_match(text, '-?\d{1,99}') THEN 0
        WHEN regexp_full_match(text, '-?(\d{1,99}\.(\d\d?|\d{4,99})|(0|\d{4,99})\.\d{3})') THEN 1
        WHEN text IS NOT NULL THEN 2
    END AS form
    FROM (SELECT @each, @text AS text FROM cells @grouped)
)
SELECT
    sum(rows) FILTER (form = 1) AS plain_decimals,
    min(line) FILTER (form = 1),
    arg_min(text, line) FILTER (form = 1),
    sum(rows) FILTER (form = 2) AS unusual,
    max(strlen(text)) FILTER (form = 0) AS most_digits
FROM written;
