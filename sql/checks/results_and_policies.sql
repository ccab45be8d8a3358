-- One row is one valued row, with its figures and its data.
CREATE OR REPLACE TEMP VIEW results_and_policies AS
SELECT results.*, @policy_columns FROM results JOIN policies USING (line);
