-- One row: a column of a policy that differs, or a policy that only one run has. Its first row has the reserve's change.
SELECT
    inert_text(policy_id) AS policy_id, change, item."column", inert_text(item.first) AS first, inert_text(item.second) AS second,
    if(place = 1, reserve_change, NULL) AS reserve_change
FROM (SELECT *, unnest(coalesce(changes, [NULL])) AS item, unnest(range(1, 1 + coalesce(len(changes), 1))) AS place FROM changed_policies)
ORDER BY change, policy_id, place;
