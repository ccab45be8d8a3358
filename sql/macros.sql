-- A sum of amounts that does not depend on the order of summing, as DuckDB's own does on several threads.
-- Whole parts and fractions (in units of 2^-62) are each summed as integers. A value that is not finite
-- is passed over like a null, so finiteness needs a check of its own.
CREATE OR REPLACE MACRO exact_sum(x) AS
    sum(try_cast(trunc(x) AS BIGINT))::DOUBLE
    + sum(try_cast((x - trunc(x)) * 4611686018427387904.0::DOUBLE AS BIGINT))::DOUBLE
      / 4611686018427387904.0::DOUBLE;

-- Text that a spreadsheet would run as a formula gets a leading apostrophe. A signed number is no formula.
CREATE OR REPLACE MACRO inert_text(text) AS
    CASE
        WHEN ascii(text) > 64 OR ascii(text) BETWEEN 48 AND 57 THEN text
        WHEN regexp_matches(text, '^([\t\r\n]|\s*[=+\x40-])') AND NOT regexp_full_match(text, '[+-][0-9][0-9.,]*')
            THEN '''' || text
        ELSE text
    END;

-- A variance can pass the range of `exact_sum`, so its multiples of 2^40 are summed apart.
CREATE OR REPLACE MACRO large_sum(x) AS
    sum(try_cast(trunc(x / 1099511627776) AS HUGEINT))::DOUBLE * 1099511627776
    + exact_sum(x - trunc(x / 1099511627776) * 1099511627776);

-- Whether a policy that was valued on the day `valued` has reached the end of its cover by the end of `day`.
-- Without an issue date there are a few days' leeway, since months differ in length.
CREATE OR REPLACE MACRO has_matured(issue_date, duration, cover_term, valued, day) AS coalesce(
    issue_date + to_years(cover_term) <= day + 1,
    duration + (day - valued) / 365.25 >= cover_term - 0.01,
    false
);

-- An issue that is known by its year alone is on 1 July, or until then on the valuation date. So it moves by itself.
CREATE OR REPLACE MACRO follows_its_year(was, today, previous_date, valuation_date) AS
    (was = previous_date AND month(was) < 7 AND today = least(make_date(year(was), 7, 1), valuation_date)) IS TRUE;

-- A table of any run as if it had parts. A policy's first part has line = policy_line, and carries its count.
CREATE OR REPLACE MACRO with_parts(name) AS TABLE
    SELECT
        * REPLACE (coalesce(policy_line, line) AS policy_line),
        if(coalesce(policy_line, line) = line, count, 0) AS policy_count
    FROM (FROM query_table(name) UNION ALL BY NAME SELECT NULL::VARCHAR AS part, NULL::BIGINT AS policy_line WHERE false);
