-- One row is one entry, oldest first. The casts keep a table that was tampered with readable.
SELECT
    try_cast(number AS BIGINT), recorded_at::VARCHAR, event::VARCHAR, run_id::VARCHAR, document::VARCHAR,
    previous_hash::VARCHAR, hash::VARCHAR
FROM entries
ORDER BY 1, rowid;
