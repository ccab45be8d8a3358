-- One row: a valued row that shares its first life with another, and the first line of that person.
-- A row that stands for several policies, or whose life has died, shares with none.
WITH named AS (SELECT line, person_id FROM policies WHERE count = 1 AND person_id IS NOT NULL AND @alive IS NOT FALSE)
SELECT line, person
FROM named JOIN (SELECT person_id, min(line) AS person FROM named GROUP BY ALL HAVING count(*) > 1) USING (person_id);
