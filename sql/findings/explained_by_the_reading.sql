CREATE OR REPLACE TEMP TABLE explained AS FROM suspects WHERE list_contains($explained::VARCHAR[], finding);

UPDATE suspects SET finding = 'changed_reading' WHERE list_contains($explained::VARCHAR[], finding);

SELECT coalesce(exact_sum(effect), 0) FROM explained;
