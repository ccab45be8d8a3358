-- One row is the first part of one single policy with real dates; without them, like policies cannot be told from copies.
CREATE OR REPLACE TEMP TABLE dated AS
SELECT line, birth_date, hash(sum_insured, annuity) AS benefit, contract, twin
FROM with_twins('policies'), facts
WHERE birth_date IS NOT NULL AND issue_date IS NOT NULL AND count = 1 AND line = policy_line
    AND NOT (has_birth_years AND month(birth_date) = 7 AND day(birth_date) = 1);

-- One row is one benefit, classed by the power of ten of the policies that have it. Chance makes twins
-- of the common amounts, and a copy with a rare amount must not hide among those.
CREATE OR REPLACE TEMP TABLE benefit_classes AS
SELECT benefit, floor(log10(count(*)))::INTEGER AS subject FROM dated GROUP BY benefit;

-- One row is one policy that has a like contract, with how many there are and how many share its birth date.
CREATE OR REPLACE TEMP TABLE look_alikes AS
SELECT
    line, subject, alike, count(*) OVER twins AS same, min(line) OVER twins AS first_line, max(line) OVER twins AS last_line
FROM dated
JOIN (SELECT contract, count(*) AS alike FROM dated GROUP BY contract HAVING alike > 1) USING (contract)
JOIN benefit_classes USING (benefit)
WINDOW twins AS (PARTITION BY twin);

-- One row is one class: its pairs of twins against those that chance explains. Two lives share a birthday
-- with the portfolio's own frequency, drawn towards 1 in 365 where there are few pairs to go by.
-- Where most share one, the dates are years in disguise, and nothing can be compared.
CREATE OR REPLACE TEMP VIEW measured AS
WITH birthdays AS (SELECT count(*) AS born FROM dated GROUP BY month(birth_date), day(birth_date)),
chance AS (
    SELECT (sum(born * (born - 1)) / 2 + 10) / (sum(born) * (sum(born) - 1) / 2 + 3650) AS of_same_birthday
    FROM birthdays
),
pairs AS (
    SELECT subject, coalesce(sum(same - 1), 0) // 2 AS twins, coalesce(sum(alike - same), 0) // 2 AS other_pairs
    FROM (SELECT DISTINCT subject FROM benefit_classes) LEFT JOIN look_alikes USING (subject)
    GROUP BY subject
)
SELECT
    subject,
    other_pairs * of_same_birthday / (1 - of_same_birthday) AS by_chance,
    twins - by_chance - limits.chance_deviations * sqrt(by_chance) AS excess,
    format(
        'amounts that {:,} to {:,} policies have: {:,} pairs of twins, {:.1f} by chance',
        (10 ** subject)::BIGINT, (10 ** (subject + 1) - 1)::BIGINT, twins::BIGINT, by_chance
    ) AS note
FROM pairs, chance, limits
WHERE of_same_birthday < 0.5;

CREATE OR REPLACE TEMP VIEW behind AS
SELECT subject, twin.line, own.policy_id, -first_line AS weight, 'the same as ' || other.policy_id AS note
FROM (FROM look_alikes WHERE same > 1) AS twin
JOIN policies AS own ON own.line = twin.line
JOIN policies AS other ON other.line = if(twin.line = first_line, last_line, first_line);
