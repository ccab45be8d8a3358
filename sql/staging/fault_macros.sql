-- The words for a cell that gives no value.
CREATE OR REPLACE TEMP MACRO problem(name, value, reason) AS
    {'column': name, 'value': value::VARCHAR, 'reason': reason};

CREATE OR REPLACE TEMP MACRO number_fault(x, lowest, highest, mark) AS CASE
    WHEN x IS NULL AND mark = ',' THEN 'is not a number with a decimal comma'
    WHEN x IS NULL OR NOT isfinite(x) THEN 'is not a number'
    WHEN x < 0 AND lowest >= 0 THEN 'is negative'
    WHEN x < lowest THEN format('is below the lowest value, {:g}', lowest)
    WHEN x > highest THEN format('is past the limit of {:g}', highest)
    ELSE 'is not a whole number'
END;

CREATE OR REPLACE TEMP MACRO date_fault(day, first_year, section) AS if(
    day IS NULL,
    'is not a date that exists. Correct it, or set date_format under [' || section
        || '] if it is written in another form. A year alone is issue_year or birth_year',
    format('is not between the years {} and 9999', first_year)
);
