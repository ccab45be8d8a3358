-- One row: a part of a chosen policy.
CREATE OR REPLACE TABLE sample.policies AS FROM policies SEMI JOIN sample.chosen USING (policy_id) ORDER BY line;

SELECT line, booked_reserve, differs FROM sample.chosen ORDER BY line;
