-- One row: a valued row, with the figures that the run has stored for it.
SELECT * FROM results WHERE list_contains($lines, line) ORDER BY line;
