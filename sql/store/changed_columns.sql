-- One row is one column, with the number of policies in `changed_parts` in which it differs.
SELECT item."column", count(DISTINCT policy_id)
FROM (SELECT policy_id, unnest(changes) AS item FROM changed_parts)
GROUP BY ALL
ORDER BY 2 DESC, 1;
