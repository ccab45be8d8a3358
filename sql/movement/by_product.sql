-- One row: a product. A policy that has changed its product leaves the one and joins the other under alterations.
SELECT product, exact_sum(COLUMNS(* EXCLUDE product)) + 0
FROM (
    SELECT
        product, opening, basis_change, exits, ageing,
        alterations - if(today_product <> product, closing, 0) AS alterations, new_business,
        if(today_product <> product, 0, closing) AS closing
    FROM policy_movement
    UNION ALL
    SELECT today_product, 0, 0, 0, 0, closing, 0, closing FROM policy_movement WHERE today_product <> product
)
GROUP BY product
ORDER BY product;
