-- One row is one life with cover. An annuity or a pension may start at any age.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT line, policy_id, entry_age, of_life(life, 'entry age ' || figure(entry_age)) AS note
FROM lives SEMI JOIN (FROM product_facts WHERE kind NOT IN ('annuity', 'pension')) USING (product_no);
