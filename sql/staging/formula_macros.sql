-- The functions that formulas have beside DuckDB's own. A cell's number() and date() are read before, in its file's notation.
CREATE TEMP MACRO years(start, finish) AS months_between(start::DATE, finish::DATE) / 12;

CREATE TEMP MACRO number(x) AS x::DOUBLE;

SET enable_progress_bar = false;
SET lock_configuration = true;
