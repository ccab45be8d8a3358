-- One row is one life on one mortality table, with the age that it can reach there. A pension also draws on
-- the tables of the states that its member can come to.
CREATE OR REPLACE TEMP VIEW exposed AS
SELECT
    line, policy_id, basis_no, own_table AS role, coalesce(sex, 'M') AS sex,
    or_infinite(entry_age + cover_term) AS highest_age
FROM lives
WHERE alive IS NOT FALSE
UNION ALL
SELECT line, policy_id, basis_no, 'disabled_mortality', coalesce(policies.sex, 'M'), 'infinity'::DOUBLE
FROM policies JOIN product_facts USING (product_no) JOIN exit_rates USING (basis_no)
WHERE state = 'active' AND pays_disabled AND disability > 0 AND exit_rates.sex = coalesce(policies.sex, 'M')
UNION ALL
SELECT line, policy_id, basis_no, 'spouse_mortality', if(sex = 'F', 'M', 'F'), 'infinity'::DOUBLE
FROM policies JOIN product_facts USING (product_no)
WHERE state <> 'spouse' AND product_facts.spouse_ratio > 0;

-- One row is one table that some policy uses.
CREATE OR REPLACE TEMP TABLE tables_in_use AS
SELECT DISTINCT name AS subject, last_age, last_rate
FROM mortality_tables SEMI JOIN (SELECT DISTINCT basis_no, role, sex FROM exposed) USING (basis_no, role, sex);

CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    subject,
    last_rate,
    format('{} ends at age {} with q = {:g}, and is closed with q = 1 at {}', subject, last_age, last_rate, last_age + 1)
        AS note
FROM tables_in_use;

-- Only cover that runs past the last published age depends on the closing, and from 110 on hardly at all.
CREATE OR REPLACE TEMP VIEW behind AS
SELECT name AS subject, line, policy_id
FROM exposed JOIN mortality_tables USING (basis_no, role, sex)
WHERE last_rate < 1 AND last_age < 110 AND highest_age > last_age + 1;
