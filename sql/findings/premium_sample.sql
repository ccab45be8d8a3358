-- One row: a part that pays an office premium of its own.
CREATE OR REPLACE TEMP VIEW paying AS
FROM policies ANTI JOIN (FROM suspects WHERE finding IN ('odd_premiums', 'altered_gross_premium', 'changed_reading')) USING (line)
WHERE gross_premium > 0 AND state IS NULL AND coalesce(premium_term > duration + 1e-6, true);

-- Some of each product and frequency.
CREATE OR REPLACE TABLE what_if.policies AS
FROM paying QUALIFY row_number() OVER (PARTITION BY product, frequency ORDER BY hash(line)) <= $each ORDER BY line;

SELECT count(*) FROM what_if.policies;
