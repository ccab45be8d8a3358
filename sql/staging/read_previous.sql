-- One row: a valued row of an earlier close, as a file would state it at another date.
CREATE OR REPLACE TEMP VIEW cells AS
WITH aged AS (
    SELECT *, CASE
        WHEN issue_date IS NOT NULL THEN NULL
        WHEN DATE '@then' = DATE '@now' THEN duration
        ELSE snapped(12 * duration + months_between(DATE '@then' + 1, DATE '@now' + 1)) / 12
    END AS duration_now
    FROM @policies
)
SELECT line, line AS row_no, NULL::VARCHAR AS fault, @cells FROM aged;
