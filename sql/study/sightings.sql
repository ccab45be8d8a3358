-- One row: a policy as one close saw it, in force or ended.
@into
SELECT
    $date::DATE AS seen, policy_id, @source AS source, true AS in_force, product, basis, sex, year(birth_date) AS born,
    coalesce(issue_date, ($date::DATE + 1 - to_months(floor(12 * duration + 1e-5)::INTEGER))::DATE
        - round((12 * duration - floor(12 * duration + 1e-5)) * 30.4375)::INTEGER) AS issued,
    entry_age, cover_term::INTEGER AS cover_term, state, count, sum_insured, annuity,
    @age_rating AS age_rating, @extra_mortality AS extra_mortality, @alive_1 IS FALSE AS is_dead,
    NULL::VARCHAR AS exit_cause, NULL::DATE AS exit_date
FROM close.policies
UNION ALL BY NAME
SELECT $date::DATE AS seen, @source AS source, false AS in_force, @ended;
