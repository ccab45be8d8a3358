DROP VIEW IF EXISTS levelled;
DROP VIEW IF EXISTS members;
DROP VIEW to_project;
DROP TABLE IF EXISTS temp.contracts;
DROP TABLE IF EXISTS temp.starts;
DROP TABLE IF EXISTS temp.scheme_members;
DROP TABLE IF EXISTS temp.unit_values;
DROP TABLE insured_lives;
DROP TABLE life_years;
