-- One row: a valued row whose policy shares its first life with another policy, and the first line of that person.
-- A policy that stands for several, or whose life has died, shares with none. Its parts all have one person.
WITH parts AS (
    FROM (FROM with_parts('policies') UNION ALL BY NAME SELECT NULL::BOOLEAN AS alive_1 WHERE false)
    SELECT line, policy_line, person_id
    WHERE count = 1 AND alive_1 IS NOT FALSE
),
named AS (SELECT policy_line, arg_min(person_id, line) AS person_id FROM parts WHERE person_id IS NOT NULL GROUP BY ALL),
persons AS (SELECT person_id, min(policy_line) AS person FROM named GROUP BY ALL HAVING count(*) > 1)
SELECT line, person, line = policy_line AS is_first_part
FROM parts JOIN named USING (policy_line) JOIN persons ON named.person_id = persons.person_id;
