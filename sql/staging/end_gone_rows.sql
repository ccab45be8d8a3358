INSERT INTO ended_policies BY NAME
SELECT
    line, policy_id, person_id, product, basis, sex, birth_date,
    coalesce(issue_date, months_before($previous_date::DATE + 1, 12 * duration)) AS issued,
    entry_age, cover_term, state, exit_cause, exit_date, count, sum_insured, annuity @more
FROM gone
ORDER BY line DESC;
