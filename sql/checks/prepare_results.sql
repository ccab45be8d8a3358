-- How far two parts miss their whole, as a share of the amounts whose rounding errors they carry.
CREATE TEMP MACRO split_error(one, other, whole, reserve) AS
    or_infinite(abs(one + other - whole) / (abs(one) + abs(other) + abs(reserve) + 1));

-- One row is one policy whose booked reserve is not ours, beyond the rounding to a whole unit.
CREATE TEMP VIEW misbooked AS
SELECT
    policy_line AS line,
    any_value(policy_id) AS policy_id,
    abs(exact_sum(booked_reserve) - exact_sum(balance_reserve)) AS weight,
    format('booked {}, valued {}', amount(exact_sum(booked_reserve)), amount(exact_sum(balance_reserve))) AS note
FROM with_parts('policies') JOIN (SELECT line, balance_reserve FROM results) USING (line)
WHERE booked_reserve IS NOT NULL
GROUP BY policy_line
HAVING weight > least(0.5, 1e-4 * abs(exact_sum(balance_reserve))) + 0.005;
