-- One row: a column of a part that differs, or a part of a policy that only one run has.
-- A part's first row has the change of its reserve.
SELECT
    inert_text(policy_id) AS policy_id, policy.change, item."column", inert_text(item.first) AS first,
    inert_text(item.second) AS second, if(place = 1, parts.reserve_change, NULL) AS reserve_change, inert_text(part) AS part
FROM (
    SELECT *, unnest(coalesce(changes, [NULL])) AS item, unnest(range(1, 1 + coalesce(len(changes), 1))) AS place
    FROM changed_parts
) AS parts
JOIN changed_policies AS policy USING (policy_id)
ORDER BY policy.change, policy_id, parts.part, place;
