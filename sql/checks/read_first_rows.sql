-- One row is one example.
FROM unexpected ORDER BY ALL LIMIT $most;
