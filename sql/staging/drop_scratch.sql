DROP VIEW IF EXISTS temp.cells;
DROP VIEW IF EXISTS temp.source_rows;
DROP TABLE IF EXISTS temp.loaded;
DROP TABLE IF EXISTS temp.repeated_ids;
DROP TABLE IF EXISTS temp.unvalued;
DROP TABLE IF EXISTS temp.outside_exits;
DROP TABLE IF EXISTS temp.bad_rows;
