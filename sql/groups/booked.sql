-- One row: a policy that is booked, with our reserves for all its parts. `line` is that of its first part.
-- Where the booked reserves have a file of their own, a policy that is missing there is booked at 0.
CREATE OR REPLACE TEMP TABLE booked_policies AS
SELECT
    p.policy_line AS line, any_value(p.policy_id) AS policy_id,
    coalesce(exact_sum(booked_reserve), 0) AS booked_reserve,
    exact_sum(reserve) AS reserve, exact_sum(balance_reserve) AS balance_reserve
FROM with_parts('policies') AS p JOIN results USING (line)
WHERE booked_reserve IS NOT NULL OR $has_own_file
GROUP BY p.policy_line;

-- One row: a part of a booked policy. Parts lie in different groups, so each is taken as booked at our figure,
-- and the policy's whole difference falls on its first part.
CREATE OR REPLACE TEMP VIEW booked_parts AS
SELECT
    r.line,
    if(r.line = r.policy_line, b.booked_reserve - (b.balance_reserve - r.balance_reserve), r.balance_reserve) AS booked_part
FROM booked_policies AS b JOIN with_parts('results') AS r ON r.policy_line = b.line;
