-- One row: a part of the previous close whose policy the finding lists.
CREATE OR REPLACE TABLE what_if.policies AS
FROM previous.policies SEMI JOIN (FROM suspects WHERE finding = $finding) USING (policy_id);
