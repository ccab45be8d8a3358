DROP VIEW levelled;
DROP VIEW IF EXISTS members;
DROP VIEW to_project;
DROP TABLE IF EXISTS temp.contracts;
DROP TABLE starts;
DROP TABLE insured_lives;
DROP TABLE life_years;
DROP TABLE unit_values;
