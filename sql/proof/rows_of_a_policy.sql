-- One row: a valued part of the policy. The first part comes first.
SELECT * FROM with_parts('policies') WHERE policy_id = $policy_id ORDER BY line <> policy_line, line;
