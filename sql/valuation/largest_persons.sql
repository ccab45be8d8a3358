-- One row: one of the persons with the largest variance, named by the first of their rows.
WITH named AS (SELECT line, person_id FROM (FROM policies UNION ALL BY NAME SELECT NULL::VARCHAR AS person_id WHERE false))
SELECT
    arg_min(@line, line) AS line, arg_min(policy_id, line) AS policy_id, string_agg(DISTINCT product, ', ' ORDER BY product) AS product,
    min(count) AS count, exact_sum(reserve) AS reserve, variance, variance / $total AS share,
    arg_min(person_id, line) AS person_id, count(*) AS rows
FROM largest JOIN results USING (line) JOIN named USING (line)
GROUP BY place, variance
ORDER BY place;
