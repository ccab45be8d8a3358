CREATE TEMP TABLE @part AS SELECT * REPLACE (line + $offset::BIGINT AS line @ids) @source FROM @table;
