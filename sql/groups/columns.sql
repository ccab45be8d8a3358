-- One row: an age on a line. A line is one sequence of rates by age: an ordinary table has one, a
-- generational table one for each year of birth, a select table one for each entry age.
CREATE OR REPLACE TEMP TABLE commutation AS
WITH survivors AS (
    SELECT
        line, age, exit_rate, discount,
        coalesce(product(1 - exit_rate) OVER younger, 1) AS l,
        l * pow(discount, count(*) OVER younger) AS d
    FROM line_rates
    WINDOW younger AS (PARTITION BY line ORDER BY age ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT line, age, exit_rate, discount, l, d, sum(d) OVER older AS n, sum(d * exit_rate * discount) OVER older AS m
FROM survivors
WINDOW older AS (PARTITION BY line ORDER BY age DESC ROWS UNBOUNDED PRECEDING);

-- One row: an age on a line, for payments in `frequency` instalments. N becomes A·N − B·(1 + i)·M.
CREATE OR REPLACE TEMP TABLE instalment_columns AS
SELECT line, frequency, age, d, m, a * n - b * m / discount AS n
FROM commutation JOIN line_instalments USING (line);

-- One row: a policy year of an entry age that has a line. `own` is the chance to survive to that year's start.
-- `above` is that of the next such age, counted from this one, with which an exact age is shared.
CREATE OR REPLACE TEMP TABLE survival AS
WITH from_entry AS (
    SELECT
        curve, line_year, entry_step, ageing, (later.age - entry_age)::SMALLINT AS year,
        coalesce(later.l / nullif(entry.l, 0), 0) AS own,
        coalesce(later.l * (1 - later.exit_rate) / nullif(entry.l, 0), 0) AS own_next
    FROM entry_lines
    JOIN curves USING (curve)
    JOIN commutation AS entry ON entry.line = entry_lines.line AND entry.age = entry_age
    JOIN commutation AS later ON later.line = entry_lines.line AND later.age BETWEEN entry_age AND entry_age + longest
)
SELECT
    here.*,
    here.ageing * coalesce(above.own, 0) AS above,
    here.ageing * coalesce(above.own_next, 0) AS above_next
FROM from_entry AS here
LEFT JOIN from_entry AS above
    ON (above.curve, above.line_year, above.entry_step, above.year)
        = (here.curve, here.line_year, here.entry_step + 1, here.year);
