-- One row is one life of a policy in force at both closes. A fact that either file lacks is not compared,
-- and a spouse who succeeds a member under the same id is another person. A pension may start with a new issue date.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    today.line,
    policy_id,
    greatest(
        before.birth_date <> today.birth_date, before.sex <> today.sex,
        before.issue_date <> today.issue_date AND before.state IS NOT DISTINCT FROM today.state
            AND NOT follows_its_year(before.issue_date, today.issue_date, previous_date, valuation_date)
    )::INTEGER AS changed,
    of_life(life, concat_ws(
        ', ',
        'birth date ' || before.birth_date || ' to ' || nullif(today.birth_date, before.birth_date),
        'sex ' || before.sex || ' to ' || nullif(today.sex, before.sex),
        'issue date ' || before.issue_date || ' to ' || nullif(today.issue_date, before.issue_date)
    )) AS note
FROM lives AS today JOIN previous_lives AS before USING (policy_id, life, part_name), facts
WHERE today.state IS DISTINCT FROM 'spouse' OR before.state = 'spouse';
