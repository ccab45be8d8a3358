-- One row is one life with a real date of birth. A birth year stands as 1 July, which is no heap.
CREATE OR REPLACE TEMP VIEW behind AS
SELECT birth_date AS subject, line, policy_id
FROM lives, facts
WHERE is_first_part AND birth_date IS NOT NULL AND NOT (has_birth_years AND month(birth_date) = 7 AND day(birth_date) = 1);

-- One row is one birth date, against the other dates within a year of it on which anyone was born. That
-- yardstick grows with the portfolio, and holds for files that give only the month or the year of birth.
CREATE OR REPLACE TEMP TABLE births AS
SELECT subject, count(*) AS born, coalesce(avg(count(*)) OVER neighbours, 1) AS usual
FROM behind
GROUP BY subject
WINDOW neighbours AS (
    ORDER BY subject RANGE BETWEEN INTERVAL 366 DAYS PRECEDING AND INTERVAL 366 DAYS FOLLOWING EXCLUDE CURRENT ROW
);

-- Twice the usual number allows for seasons and weekdays, and some standard deviations for chance.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    subject,
    born - (2 * usual + limits.chance_deviations * sqrt(usual)) AS excess,
    format('{:,} lives born on {}, against {} on a day near it', born, subject, figure(usual)) AS note
FROM births, limits;
