-- One row is one column, with the number of policies in `changed_policies` in which it differs.
SELECT item."column", count(*)
FROM (SELECT unnest(changes) AS item FROM changed_policies)
GROUP BY ALL
ORDER BY 2 DESC, 1;
