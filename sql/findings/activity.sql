-- One row: the period's exits, new policies and alterations; and the new policies that the portfolio's own past
-- leads one to expect, going by the same weeks of last year and by the whole of it.
SELECT
    (SELECT count(*) FROM followed WHERE today_line IS NULL AND NOT has_run_out)
    + (SELECT count(*) FROM newcomers)
    + (SELECT count(*) FROM altered WHERE field <> 'duration'),
    least(count(*) FILTER (duration > 1 - $elapsed), count(*) * least($elapsed, 1))
FROM parts_before
WHERE duration <= 1 AND duration > 0 AND line = policy_line;
