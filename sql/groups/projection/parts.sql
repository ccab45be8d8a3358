-- One row: a group's figures, or a part of them. The premium is the net one, and `balance` is before any floor.
CREATE OR REPLACE TEMP TABLE projected_groups (
    group_no BIGINT, net DOUBLE, zillmer DOUBLE, gross DOUBLE, balance DOUBLE, premium DOUBLE, unearned_premium DOUBLE
);

-- One row: a group's projected policies of one product and basis.
CREATE OR REPLACE TEMP TABLE projected_cohorts AS
SELECT
    group_no, product_no, basis_no, min(ceil(duration))::INTEGER AS cohort, min(line) AS first_line, max(line) AS last_line,
    bool_or(entry_age <> floor(entry_age)) AS exact_ages
FROM policies JOIN group_members USING (line)
WHERE is_projected
GROUP BY ALL;

-- One row: a round of the projection. It takes a product on all its bases, or a pension plan on one of them.
SELECT product_no, list(DISTINCT basis_no ORDER BY basis_no), min(first_line), max(last_line), bool_or(exact_ages)
FROM projected_cohorts
GROUP BY product_no, if(list_contains($plans::INTEGER[], product_no), basis_no, 0)
ORDER BY ALL;
