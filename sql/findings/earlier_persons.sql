-- One row: a part of today's, with the person that its policy had at the previous close.
CREATE OR REPLACE TABLE what_if.corrected AS
SELECT COLUMNS(lambda name: name NOT IN ('person_id', 'was_known', 'was_person')), if(was_known, was_person, person_id) AS person_id
FROM (FROM policies UNION ALL BY NAME SELECT NULL::VARCHAR AS person_id WHERE false)
LEFT JOIN (SELECT policy_id, true AS was_known, person_id AS was_person FROM parts_before WHERE line = policy_line) USING (policy_id)
ORDER BY line;
