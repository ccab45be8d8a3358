-- One row: a staged row at another duration. Its amounts stay those of the duration at which it stated them.
CREATE OR REPLACE TEMP TABLE rows_at_point AS
SELECT staged.* REPLACE (points.duration AS duration), staged.duration AS stated_duration, followed_from
FROM query_table($rows) AS staged
JOIN (FROM period_points WHERE point = $point AND is_member = $of_members) AS points USING (line)
ORDER BY line;

SELECT count(*) FROM rows_at_point;
