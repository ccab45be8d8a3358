CREATE OR REPLACE TEMP TABLE loaded AS FROM batch;

CREATE OR REPLACE TEMP VIEW source_rows AS SELECT rowid + 1 AS row_no, * FROM loaded;
