-- A part's duration at the start of a day. `duration` is that at the end of the day `valued`.
CREATE OR REPLACE TEMP MACRO duration_on(day, issue_date, duration, valued) AS round(
    months_between(coalesce(issue_date, valued + 1), day) + if(issue_date IS NULL, 12 * duration, 0), 11
) / 12;

-- An event happens at the end of its day. But a policy that is given up on the day of an instalment does not pay
-- that one. So a lapse on an anniversary belongs to the year that ends, and a death to the year that begins.
CREATE OR REPLACE TEMP MACRO is_a_whole_number(x) AS abs(x - round(x)) < 1e-6;
CREATE OR REPLACE TEMP MACRO duration_of_event(cause, day_start, day_end) AS
    if(cause IS DISTINCT FROM 'death' AND is_a_whole_number(12 * day_start), day_start, day_end);

CREATE OR REPLACE TEMP MACRO clamped(x, lowest, highest) AS greatest(least(x, highest), lowest);

-- What the office collects in a year: the instalments of the row, or else the gross or net premium with its loading.
CREATE OR REPLACE TEMP MACRO office_premium(staged, valued, loadings) AS coalesce(
    staged.premium_instalment * staged.frequency * staged.count,
    coalesce(valued.gross_premium, valued.net_premium) * (1 + coalesce(loadings[staged.frequency], 0))
);
