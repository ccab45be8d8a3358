-- One row is one figure, in words.
SELECT note FROM measured WHERE note IS NOT NULL ORDER BY subject;
