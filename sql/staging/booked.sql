CREATE OR REPLACE TEMP TABLE booked_parts AS
SELECT line, coalesce(m.policy_id, b.policy_id) AS policy_id, part, booked_reserve
FROM booked_rows AS b LEFT JOIN matched_ids AS m USING (line)
WHERE booked_reserve IS NOT NULL;

-- One row: a policy of [booked], with its id as this close has it.
CREATE OR REPLACE TABLE booked AS
SELECT min(line) AS line, policy_id, if(count(*) = 1, min(booked_reserve), exact_sum(booked_reserve)) AS booked_reserve
FROM booked_parts
GROUP BY policy_id
ORDER BY line;

-- One row: one of the first policies that are booked twice, two of its lines, and the number of all such.
SELECT policy_id, min(line, 2) AS lines, count(*) OVER ()
FROM booked_parts
GROUP BY policy_id, part
HAVING count(*) > 1
ORDER BY lines
LIMIT $examples;
