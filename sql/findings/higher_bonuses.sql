-- One row: a part of a policy whose bonus must be valued, with one more sum insured as its bonus.
CREATE OR REPLACE TABLE what_if.policies AS
SELECT * REPLACE (coalesce(bonus, 0) + sum_insured AS bonus) FROM policies SEMI JOIN bonuses_to_value USING (policy_id);
