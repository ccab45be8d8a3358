-- One row: an allowance, with the policies whose changes it passed.
SELECT allowance AS name, count(DISTINCT policy_id) AS policies, exact_sum(effect) AS effect, exact_sum(abs(effect)) AS weight
FROM let_through
WHERE abs(effect) >= 0.005
GROUP BY allowance
ORDER BY weight DESC, name;
