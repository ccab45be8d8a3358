-- One row is one date of birth or of issue. The placeholders are the zero dates of spreadsheets and databases, and what
-- people type for "unknown". The first of January of 1960 or 1970 is also a real birthday, and is left to the check for heaps.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line, policy_id, note,
    (day IN (
        '1753-01-01', '1800-01-01', '1899-12-30', '1899-12-31', '1900-01-01', '1901-01-01', '1904-01-01', '1911-11-11'
    ))::INTEGER AS is_placeholder
FROM (
    SELECT line, policy_id, birth_date AS day, of_life(life, 'born ' || birth_date) AS note FROM lives
    UNION ALL
    SELECT line, policy_id, issue_date, 'issued ' || issue_date FROM policies
);
