-- One row: a booked policy of the product, on some lines of the file.
CREATE OR REPLACE TABLE sample.chosen AS
FROM booked_compared
WHERE product = $product AND line >= $first AND line < $beyond AND line NOT IN (FROM not_booked);
