-- Whole months from one date to another, with the day clipped to the month's end, plus the fraction of the
-- running month in days. The anchor is the monthly anniversary in the later date's own month.
CREATE OR REPLACE TEMP MACRO add_months(day, months) AS (day + to_months(months::INTEGER))::DATE;

CREATE OR REPLACE TEMP MACRO months_around(start, finish, months, anchor) AS
    months + (finish - anchor) / abs(add_months(start, months + 1 - 2 * (finish < anchor)::INTEGER) - anchor);

CREATE OR REPLACE TEMP MACRO months_between(start, finish) AS months_around(
    start, finish, date_diff('month', start, finish), add_months(start, date_diff('month', start, finish))
);

CREATE OR REPLACE TEMP MACRO whole_months_between(start, finish) AS
    date_diff('month', start, finish) - (add_months(start, date_diff('month', start, finish)) > finish)::INTEGER;

-- The reverse: the date that lies so many months before another.
CREATE OR REPLACE TEMP MACRO months_before(finish, months) AS add_months(
    finish - round((months - floor(months)) * (finish - add_months(finish, -1)))::INTEGER, -floor(months)
);

-- A number that is whole but for the rounding of doubles is that whole number.
CREATE OR REPLACE TEMP MACRO snapped(x) AS if(abs(x - round(x)) < 1e-9, round(x), x);

-- Unlike greatest(x, 0), this keeps a NULL.
CREATE OR REPLACE TEMP MACRO not_negative(x) AS (x + abs(x)) / 2;

CREATE OR REPLACE TEMP MACRO number_text(x) AS if(x = trunc(x) AND abs(x) < 1e18, x::BIGINT::VARCHAR, x::VARCHAR);

CREATE OR REPLACE TEMP MACRO unpadded(text) AS
    nullif(regexp_replace(text, '^[\s\x00\pZ]+|[\s\x00\pZ]+$', '', 'g'), '');

-- Only for a column in which every value is known to be digits, with at most a minus and a point.
CREATE OR REPLACE TEMP MACRO plain_number(text, mark) AS
    if(mark = '.' OR NOT contains(text, '.'), try_cast(text AS DOUBLE), NULL);

CREATE OR REPLACE TEMP MACRO iso_date(text) AS if(text LIKE '____-__-__', try_cast(text AS DATE), NULL);

-- The day as it is written, without its time and zone.
CREATE OR REPLACE TEMP MACRO date_part_of(text) AS if(
    contains(text, ':'),
    regexp_replace(
        text, '(?i)(T|,? +|:)([01]?\d|2[0-3]):[0-5]\d(:\d\d([.,]\d+)?)? *([AP]M)? *(Z|UTC|[+-][\d:]+)? *$', ''
    ),
    text
);

-- The number of the anniversary that lies within three days of a date, or NULL.
CREATE OR REPLACE TEMP MACRO whole_years(start, finish) AS CASE
    WHEN abs(finish - add_months(start, 12 * round((finish - start) / 365.25))) <= 3 THEN round((finish - start) / 365.25)
END;

-- Whether a guarantee or a fixed term still pays, after a death on that day.
CREATE OR REPLACE TEMP MACRO payments_go_on(p, pays_the_dead, duration, term, issued, deferment, died) AS
    pays_the_dead AND NOT coalesce(duration >= term, false)
    AND (p.outlives OR coalesce(died >= add_months(issued, 12 * coalesce(deferment, 0)), true));

-- A row that is split into several parts has a line for each. This is its line in the file.
CREATE OR REPLACE TEMP MACRO line_in_file(line, lines_per_row) AS (line - 1) // lines_per_row + 1;

CREATE OR REPLACE TEMP MACRO is_one_of(text, texts) AS
    list_contains(texts, if(prefix(text, ' ') OR suffix(text, ' '), trim(text), text));

-- The same for ids and keys that differ only in leading zeros or letter case.
CREATE OR REPLACE TEMP MACRO loose_id(id) AS upper(ltrim(id, '0'));

CREATE OR REPLACE TEMP MACRO id_key(id, is_loose) AS if(is_loose, loose_id(id), id);

-- Among several sources, an id is stored as "source:id".
CREATE OR REPLACE TEMP MACRO own_id(id, has_source) AS if(has_source, id[strpos(id, ':') + 1:], id);

CREATE OR REPLACE TEMP MACRO from_zero_unless(is_free, x) AS CASE WHEN is_free THEN x ELSE not_negative(x) END;
