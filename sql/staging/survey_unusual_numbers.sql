-- One row: a column's numbers that fit the same decimal marks.
WITH bare AS MATERIALIZED (
    SELECT text, min(line) AS line, count(*) AS rows, bare_number(text) AS number
    FROM (SELECT line, @text AS text FROM cells)
    WHERE NOT regexp_full_match(text, '-?\d+(\.(\d\d?|\d{4,}))?')
    GROUP BY text
),
fitted AS (
    SELECT *, CASE
        WHEN NOT fits_mark(number, ',') THEN if(fits_mark(number, '.'), '.', NULL)
        WHEN NOT fits_mark(number, '.') THEN ','
        WHEN contains(number, '.') THEN 'either.'
        WHEN contains(number, ',') THEN 'either,'
        ELSE 'any'
    END AS fits
    FROM bare
)
SELECT
    fits,
    sum(rows)::BIGINT,
    min(line),
    arg_min(text, line),
    bool_or(suffix(number, '0')) AS padded,
    list(DISTINCT upper(regexp_extract(text, currency_pattern())))
        FILTER (text <> number AND regexp_matches(text, currency_pattern())) AS currencies
FROM fitted
WHERE fits IS NOT NULL
GROUP BY fits;
