-- One row is one event: a run started or finished, or was signed off, accepted, withdrawn or rebuilt.
CREATE TABLE IF NOT EXISTS entries (
    number BIGINT NOT NULL,
    recorded_at VARCHAR NOT NULL,  -- ISO 8601 in UTC, as the text that is hashed
    event VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    document VARCHAR NOT NULL,  -- JSON
    previous_hash VARCHAR NOT NULL,
    hash VARCHAR NOT NULL
);

INSERT INTO entries VALUES ($number, $recorded_at, $event, $run_id, $document, $previous_hash, $hash);

-- Closing a database hides a failed write; this reports it.
CHECKPOINT;
