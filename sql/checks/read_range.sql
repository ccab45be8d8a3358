-- One row: the number of values that are compared, and the least and the greatest.
SELECT count(@value), min(@value)::DOUBLE, max(@value)::DOUBLE FROM measured;
