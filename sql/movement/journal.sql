-- One row: one side of the entry for a product's change in reserve. The entries are rounded to cents, and balance.
CREATE OR REPLACE TABLE journal AS
WITH changes AS (SELECT product, round(closing - opening, 2)::DECIMAL(18, 2) AS change FROM by_product)
SELECT
    $today AS date, account, product,
    greatest(side * change, 0) AS debit, greatest(-side * change, 0) AS credit,
    format('Change in reserve from {} to {}', $then, $today) AS text
FROM changes, (VALUES ($change_account, 1), ($reserve_account, -1)) AS sides (account, side)
WHERE change <> 0
ORDER BY product, side DESC;
