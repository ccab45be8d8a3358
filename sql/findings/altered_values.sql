-- One row: a field, with the old and new values of the policies that move most, and the field that mostly changed too.
SELECT
    field,
    min_by([changes[1].old, changes[1].new], (-abs(altered.effect), line), $most),
    CASE WHEN 2 * count(changes[2]) > count(*) THEN min(changes[2].field) END
FROM altered JOIN suspects USING (line)
WHERE finding = 'altered_' || field AND len(changes) > 0
GROUP BY field;
