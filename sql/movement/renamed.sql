-- One row: a product, or a basis that rows stated, of the previous close that today's config lacks.
-- `today` is its new name, if all of its policies that go on have the same one.
WITH lost AS (
    SELECT policy_id, 'product' AS fact, product AS before FROM previous.policies
    WHERE NOT list_contains($products, product)
    UNION ALL
    SELECT policy_id, 'basis', basis FROM previous.policies WHERE basis_is_stated AND NOT list_contains($bases, basis)
),
followed AS (
    SELECT fact, before, if(fact = 'product', product, basis) AS name FROM lost LEFT JOIN policies USING (policy_id)
)
SELECT fact, before, CASE WHEN min(name) = max(name) THEN min(name) END AS today
FROM followed
GROUP BY fact, before
ORDER BY fact, before;
