-- One row: the rows that were read against those that the three tables hold.
CREATE OR REPLACE TEMP VIEW measured AS
WITH counts AS (
    SELECT
        rows_read,
        (SELECT count(*) FROM policies) AS valued,
        (SELECT count(*) FROM left_out) AS left_out,
        (SELECT count(DISTINCT line) FROM rejected) AS rejected
    FROM facts
)
SELECT
    1 AS subject,
    abs(rows_read - valued - left_out - rejected) AS unaccounted,
    format('{:,} read; {:,} valued, {:,} left out, {:,} rejected', rows_read, valued, left_out, rejected) AS note
FROM counts;
