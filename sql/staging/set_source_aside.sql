CREATE TEMP TABLE @part AS SELECT * REPLACE (@stored) @source FROM @table;

DROP TABLE @table;
