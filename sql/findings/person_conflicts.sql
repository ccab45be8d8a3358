-- One row: a valued row of a person whose rows do not agree. If the person is dead, its whole reserve is too much.
INSERT INTO suspects (finding, line, policy_id, effect, note)
WITH stated AS (
    SELECT person_id, birth_date, sex, alive_1 IS FALSE AS is_dead FROM parts_now WHERE count = 1 AND state IS DISTINCT FROM 'spouse'
    UNION ALL
    SELECT person_id, NULL, NULL, true FROM ended_policies
    WHERE exit_cause = 'death' AND count = 1 AND state IS DISTINCT FROM 'spouse'
        -- On several lives, the death may be another's.
        AND product NOT IN (SELECT product FROM named_products WHERE lives > 1) IS NOT FALSE
),
persons AS (
    SELECT person_id, bool_or(is_dead) AS has_died, CASE
        WHEN min(birth_date) <> max(birth_date) THEN format('born {} and {}', min(birth_date), max(birth_date))
        WHEN min(sex) <> max(sex) THEN 'both M and F'
    END AS conflict
    FROM stated
    WHERE person_id IS NOT NULL
    GROUP BY person_id
    HAVING has_died OR conflict IS NOT NULL
)
SELECT
    if(lives_on, 'dead_person', 'person_conflicts'), line, policy_id, if(lives_on, balance_reserve, NULL),
    format('person {} is {}', person_id, if(lives_on, 'dead in another row', conflict))
FROM (
    SELECT line, person_id, conflict, has_died AND alive_1 IS NOT FALSE AS lives_on
    FROM parts_now JOIN persons USING (person_id)
    WHERE count = 1 AND state IS DISTINCT FROM 'spouse'
)
JOIN results USING (line)
WHERE lives_on OR conflict IS NOT NULL;
