-- One row: a policy of the product that is tried. There are as many that agree as that do not, at most.
CREATE OR REPLACE TABLE sample.chosen AS
FROM booked_compared
WHERE product = $product AND line NOT IN (FROM not_booked)
QUALIFY row_number() OVER (PARTITION BY differs ORDER BY md5(line::VARCHAR)) <= $each;
