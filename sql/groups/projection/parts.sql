-- One row: a group's figures, or a part of them. The premium is the net one, and `balance` is before any floor.
CREATE OR REPLACE TEMP TABLE projected_groups (
    group_no BIGINT, net DOUBLE, zillmer DOUBLE, gross DOUBLE, balance DOUBLE, premium DOUBLE, unearned_premium DOUBLE
);

-- One row: a product and basis that have rows to project.
SELECT product_no, basis_no, min(line), max(line), bool_or(entry_age <> floor(entry_age))
FROM policies JOIN group_members USING (line) JOIN product_terms USING (product_no)
WHERE (group_no // 100000000 = 4 OR (group_no IS NOT NULL AND is_always_projected))
GROUP BY ALL
ORDER BY ALL;
