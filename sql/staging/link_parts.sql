-- One row: a policy with several valued parts, and the line of its first. That is the one that started first,
-- and of those the one with the lowest name. Parts that stood side by side keep the config's order.
CREATE OR REPLACE TEMP TABLE first_parts AS
SELECT
    policy_id,
    arg_min(line, if($side_by_side, (0, line, ''), (-duration, coalesce(try_cast(part AS DOUBLE), 'inf'), coalesce(part, ''))))
        AS first_line
FROM @table
GROUP BY policy_id
HAVING count(*) > 1;

UPDATE @table AS parts SET policy_line = first_line
FROM first_parts
WHERE parts.policy_id = first_parts.policy_id AND policy_line <> first_line;

DROP TABLE first_parts;
