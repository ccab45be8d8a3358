-- One row, or none: a policy of the stored run, with the sum of its parts. `amount` is its sum insured or its annuity.
SELECT
    arg_min(p.product, line) AS product, count(*) AS parts,
    coalesce(nullif(sum(p.sum_insured), 0), sum(p.annuity)) AS amount, sum(r.booked) AS balance_reserve
FROM stored.policies AS p
JOIN booked_reserves('stored.results') AS r USING (line)
WHERE p.policy_id = $policy_id
HAVING count(*) > 0;
