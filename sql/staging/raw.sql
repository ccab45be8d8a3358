-- One row: a row that was read, with the mapped columns as text under the file's own headers.
CREATE OR REPLACE TABLE raw AS SELECT line, @columns FROM cells;
