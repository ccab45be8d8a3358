-- One row: a row of a lookup that has the latest date of its key, up to the valuation date.
SELECT row FROM offered WHERE since <= $today QUALIFY since = max(since) OVER (PARTITION BY key);
