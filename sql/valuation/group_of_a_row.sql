-- The group that checks one row's reserve, or the reason why none does.
SELECT coalesce(label, 'none: ' || reason) AS "group"
FROM group_members LEFT JOIN groups USING (group_no)
WHERE line = $line;
