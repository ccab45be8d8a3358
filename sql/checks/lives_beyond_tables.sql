-- One row is one life that is not known to have died, against the last age that its table publishes.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    policy_id,
    floor(entry_age + duration) - last_age AS years_beyond,
    of_life(life, format('age {}, and {} ends at {}', figure(entry_age + duration), name, last_age)) AS note
FROM lives
JOIN mortality_tables AS own
    ON (own.basis_no, own.role, own.sex) = (lives.basis_no, lives.own_table, coalesce(lives.sex, 'M'))
WHERE alive IS NOT FALSE;
