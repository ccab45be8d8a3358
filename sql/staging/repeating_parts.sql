-- One row: a valued part whose amount comes from the same cell as that of an earlier valued part of its policy.
CREATE OR REPLACE TEMP TABLE repeating_parts AS
SELECT line
FROM policies JOIN (SELECT line, @cell AS cell FROM cells) USING (line)
WHERE policies.@amount <> 0
QUALIFY row_number() OVER (PARTITION BY policy_id, cell ORDER BY line <> policy_line, line) > 1;

SELECT count(*), min(line) FROM repeating_parts;
