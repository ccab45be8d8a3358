-- One row: a part of today's, with the amounts that it would have if the finding is a mistake.
CREATE OR REPLACE TABLE what_if.corrected AS
SELECT p.* REPLACE (sum_insured * coalesce(of_amounts, 1) AS sum_insured, annuity * coalesce(of_amounts, 1) AS annuity)
FROM policies AS p LEFT JOIN (FROM corrections WHERE finding = $finding) USING (line)
ORDER BY line;
