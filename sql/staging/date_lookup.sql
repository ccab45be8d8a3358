-- One row: a text of one date column, and its date; NULL where the text stands for an empty cell.
CREATE OR REPLACE TEMP TABLE dates_@name AS SELECT text AS text_@name, date AS date_@name FROM lookup;
