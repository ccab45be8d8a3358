-- One row: a part of today's portfolio, if the finding's policies were as at the previous close.
-- Those come after today's lines.
CREATE OR REPLACE TABLE what_if.corrected AS
FROM policies ANTI JOIN (FROM suspects WHERE finding = $finding) USING (policy_id)
UNION ALL BY NAME
SELECT * EXCLUDE (policy_count) REPLACE (line + $last_line AS line, policy_line + $last_line AS policy_line)
FROM with_parts('restaged')
ORDER BY line;

UPDATE what_if.corrected SET policy_line = line WHERE policy_line IS NULL;

DROP TABLE restaged;
