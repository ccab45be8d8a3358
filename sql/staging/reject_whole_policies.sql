-- The parts of a policy stand for the same number of like policies.
INSERT INTO rejected BY NAME
SELECT
    p.line, p.policy_id, p.part, 'count' AS "column", number_text(p.count) AS value,
    'differs from that of the policy''s first part' AS reason, p.sum_insured, p.count
FROM (FROM policies WHERE line <> policy_line) AS p JOIN policies AS first ON first.line = p.policy_line
WHERE $has_counts AND p.count <> first.count;

-- A policy is valued whole or not at all.
INSERT INTO rejected BY NAME
SELECT line, policy_id, part, 'row' AS "column", $with_another_part AS reason, sum_insured, count
FROM policies SEMI JOIN rejected USING (policy_id) ANTI JOIN rejected AS own USING (line)
ORDER BY line;

DELETE FROM policies WHERE line IN (SELECT line FROM rejected);
