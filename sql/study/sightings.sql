-- One row: a policy as one close saw it, in force or ended. It has the data of its first part and the amounts of all.
INSERT INTO seen BY NAME
WITH parts AS (
    FROM with_parts('close.policies')
    UNION ALL BY NAME
    SELECT
        NULL::DOUBLE AS age_rating, NULL::DOUBLE AS extra_mortality, NULL::BOOLEAN AS alive_1, NULL::DATE AS tariff_date,
        NULL::DATE AS years_from, NULL::DOUBLE AS service, NULL::DOUBLE AS whole_service
    WHERE false
),
-- A member whose years count from the close has the age of that day. Without a start date, the years are counted
-- from a day before the study.
dated AS (
    SELECT
        *,
        years_from IS NOT NULL OR state IS NOT NULL AND issue_date IS NULL AND duration = 0 AS counts_from_close,
        issue_date IS NOT NULL OR NOT counts_from_close AS has_start,
        CASE
            WHEN issue_date IS NOT NULL THEN issue_date
            WHEN counts_from_close THEN ($date::DATE + 1 - to_years((year($date) - year($first) + 1)::INTEGER))::DATE
            ELSE ($date::DATE + 1 - to_months(floor(12 * duration + 1e-5)::INTEGER))::DATE
                - round((12 * duration - floor(12 * duration + 1e-5)) * 30.4375)::INTEGER
        END AS issued,
        if(counts_from_close, round(($date::DATE + 1 - issued) / 30.4375) / 12, 0) AS years_before_close
    FROM parts
),
amounts AS (SELECT policy_line AS line, exact_sum(sum_insured) AS sum_insured, exact_sum(annuity) AS annuity FROM parts GROUP BY ALL)
SELECT
    $date::DATE AS seen, policy_id, if($has_sources, split_part(policy_id, ':', 1), NULL) AS source, true AS in_force,
    product, basis, sex, year(birth_date) AS born, issued, has_start, tariff_date,
    greatest(entry_age - years_before_close, 0) AS entry_age,
    round(coalesce(whole_service - years_before_close, service - duration, 0)) AS service,
    cover_term, state, count, amounts.sum_insured, amounts.annuity,
    age_rating, extra_mortality, alive_1 IS FALSE AS is_dead
FROM dated JOIN amounts USING (line);

-- A policy ends with the parts that end last. A part that ends alone is no exit.
INSERT INTO seen BY NAME
WITH parts AS (
    FROM with_parts('ended_rows')
    UNION ALL BY NAME
    -- A run of format 1 kept no more of an ended row than its exit and its amounts.
    SELECT
        NULL::VARCHAR AS product, NULL::VARCHAR AS basis, NULL::VARCHAR AS sex, NULL::DATE AS birth_date, NULL::DATE AS issued,
        NULL::DOUBLE AS entry_age, NULL::DOUBLE AS cover_term, NULL::VARCHAR AS state
    WHERE false
),
last_parts AS (
    SELECT *, if(part IS NULL, line, NULL) AS whole_row FROM parts
    WHERE part IS NULL OR policy_id NOT IN (SELECT policy_id FROM close.policies WHERE policy_id IS NOT NULL)
    QUALIFY rank() OVER (PARTITION BY policy_id, whole_row ORDER BY exit_date DESC NULLS FIRST) = 1
)
SELECT
    $date::DATE AS seen, policy_id, if($has_sources, split_part(policy_id, ':', 1), NULL) AS source, false AS in_force,
    product, basis, sex, year(birth_date) AS born, issued, entry_age, cover_term, state, count, exit_cause, exit_date,
    sum(sum_insured) OVER policy AS sum_insured, sum(annuity) OVER policy AS annuity
FROM last_parts
WINDOW policy AS (PARTITION BY policy_id, whole_row)
QUALIFY row_number() OVER (policy ORDER BY issued, part) = 1;
