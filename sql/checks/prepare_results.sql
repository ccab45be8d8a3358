-- How far two parts miss their whole, as a share of the amounts whose rounding errors they carry.
CREATE TEMP MACRO split_error(one, other, whole, reserve) AS
    or_infinite(abs(one + other - whole) / (abs(one) + abs(other) + abs(reserve) + 1));

-- One row is one policy whose booked reserve is not ours, beyond the rounding to a whole unit.
CREATE TEMP VIEW misbooked AS
SELECT
    line,
    policies.policy_id,
    abs(booked_reserve - balance_reserve) AS weight,
    format('booked {}, valued {}', amount(booked_reserve), amount(balance_reserve)) AS note
FROM policies JOIN results USING (line)
WHERE weight > least(0.5, 1e-4 * abs(balance_reserve)) + 0.005;
