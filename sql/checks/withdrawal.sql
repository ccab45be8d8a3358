-- One row is one active member, with the highest withdrawal rate of the basis.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, policy_id, withdrawal, format('basis {}, withdrawal rate up to {:g}', basis, withdrawal) AS note
FROM policies JOIN exit_rates USING (basis_no)
SEMI JOIN (FROM product_facts WHERE NOT leavers_keep_a_pension AND NOT leavers_get_a_sum) USING (product_no)
WHERE state = 'active' AND exit_rates.sex = coalesce(policies.sex, 'M');
