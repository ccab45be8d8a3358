-- One row: a check. Those that failed come first, then those that warned, each in the order in which they ran.
SELECT * FROM checks ORDER BY status <> 'failed', status <> 'warned', status <> 'noted', rowid LIMIT $most;
