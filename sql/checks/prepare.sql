-- What the measures share. All of it is temporary, so none of it is stored with the run.
CREATE TEMP MACRO amount(x) AS coalesce(format('{:,.2f}', x::DOUBLE), 'missing');
CREATE TEMP MACRO figure(x) AS regexp_replace(amount(x), '\.?0+$', '');

-- A figure that is missing must fail, where an expectation would pass over a NULL.
CREATE TEMP MACRO or_infinite(x) AS coalesce(x::DOUBLE, 'infinity'::DOUBLE);

-- One row: what is known of this close as a whole. `elapsed` is the years since the previous one.
CREATE TEMP TABLE facts AS
SELECT
    $rows_read AS rows_read, $has_birth_years AS has_birth_years, $same_file AS same_file,
    $valuation_date AS valuation_date, $previous_date::DATE AS previous_date,
    $elapsed::DOUBLE AS elapsed;

-- One row is one basis, role and sex; one basis and sex. Copied, so that joins know their size.
CREATE TEMP TABLE mortality_tables AS FROM given_mortality_tables;
CREATE TEMP TABLE exit_rates AS FROM given_exit_rates;

-- One row is one valued part, with its product's kind.
CREATE TEMP VIEW contracts AS
SELECT p.*, kind, main_benefit(sum_insured, annuity, salary) AS benefit
FROM with_every_column('policies') AS p JOIN product_facts USING (product_no);

-- One row is one insured life of a valued part.
CREATE TEMP VIEW lives AS @lives;

CREATE TEMP MACRO of_life(life, text) AS CASE WHEN life > 1 THEN 'life ' || life || ': ' || text ELSE text END;

-- One row is one stated total. It may have been rounded: to units if it is whole, and else to cents.
-- A totals row may also have been summed before the amounts above it were rounded.
CREATE TEMP VIEW stated_against_read AS
SELECT
    stated_by,
    name AS subject,
    abs(found - stated) - greatest(
        if(stated = round(stated), 0.5, 0.005) + 1e-13 * abs(stated),
        if(stated_by = 'file', greatest(0.05, 1e-9 * abs(stated)), 0)
    ) AS excess,
    format('{}: {} read, {} stated', name, figure(found), figure(stated)) AS note
FROM stated_totals;
