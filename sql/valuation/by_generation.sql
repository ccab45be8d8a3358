-- One row: the parts on one generation of a basis. A product's generations divide them further.
SELECT
    basis_no, p.basis, p.generation, count(*) AS rows, exact_sum(policy_count) AS policies,
    exact_sum(reserve) AS reserve, exact_sum(balance_reserve) AS balance_reserve,
    exact_sum(unearned_premium) AS unearned_premium
FROM with_parts('policies') AS p JOIN results USING (line)
GROUP BY ALL
ORDER BY p.basis, p.generation NULLS FIRST, basis_no;
