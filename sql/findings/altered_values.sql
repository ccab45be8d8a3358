-- One row: a field, with the old and new values of the parts that move most, and the field that mostly changed too.
WITH changed AS (
    SELECT line, field, changes[1].old AS old, changes[1].new AS new, altered.effect, fields[2] AS other
    FROM altered JOIN suspects USING (line)
    WHERE suspects.finding = 'altered_' || field AND len(changes) > 0 AND line NOT IN (SELECT line FROM outliers)
    UNION ALL
    SELECT line, field, shown(reference), shown(actual), effect, NULL FROM outliers
)
SELECT field, min_by([old, new], (-abs(effect), line), $most), CASE WHEN 2 * count(other) > count(*) THEN min(other) END
FROM changed
GROUP BY field;
