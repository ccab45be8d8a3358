-- One row: a part of a member that is left out, although its state and amount show a pension and no cause ends it.
CREATE OR REPLACE TEMP TABLE left_out_benefits AS
FROM ended_policies ANTI JOIN suspects USING (policy_id) ANTI JOIN ended_before USING (policy_id)
WHERE state IN ('deferred', 'retired', 'disabled', 'spouse') AND annuity > 0 AND line > 0
    AND coalesce(exit_cause, 'other') IN ('lapse', 'other')
    AND policy_id NOT IN (SELECT policy_id FROM parts_before);

-- The same as valued rows.
CREATE OR REPLACE TABLE what_if.policies AS
FROM policies WHERE false;

INSERT INTO what_if.policies BY NAME
SELECT
    line, policy_id, product, basis, true AS basis_is_stated, sex, birth_date, issued AS issue_date, state, count, annuity,
    if(birth_date IS NULL, entry_age, NULL) AS stated_age, 0 AS duration
FROM left_out_benefits;
