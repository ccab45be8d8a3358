-- One row: an item of the accounts and a product, with the amount that the policy data imply for the period.
-- `size` is the reserve that stands behind a recurring amount.
CREATE OR REPLACE TEMP TABLE implied_by_events AS
WITH payments (item, product, amount, size) AS (
    SELECT 'premiums', product, earlier_premiums, if(later_premiums = 0, abs(closing_booked), 0) FROM period_flows
    UNION ALL SELECT 'premiums', later_product, later_premiums, abs(closing_booked) FROM period_flows
    UNION ALL SELECT 'annuities', product, earlier_annuities, if(later_annuities = 0, abs(closing_booked), 0) FROM period_flows
    UNION ALL SELECT 'annuities', later_product, later_annuities, abs(closing_booked) FROM period_flows
    UNION ALL
    SELECT
        CASE WHEN exit = 'death' THEN 'death_benefits' WHEN exit IN ('maturity', 'draw') THEN 'maturities' ELSE 'surrenders' END,
        product, paid_or_assumed, 0
    FROM period_flows WHERE exit IS NOT NULL
    UNION ALL SELECT 'surrenders', product, NULL, 0 FROM period_flows WHERE paid IS NULL
    UNION ALL SELECT 'maturities', product, lump_sum, 0 FROM period_flows
    UNION ALL SELECT 'death_benefits', product, amount, 0 FROM claims_before
    UNION ALL SELECT 'death_benefits', product, -amount, 0 FROM claims_today
)
SELECT
    item, product, coalesce(exact_sum(amount), 0) AS amount, coalesce(exact_sum(size), 0) AS size,
    bool_or(amount IS NULL) AS is_unknown
FROM payments
WHERE amount <> 0 OR amount IS NULL AND item = 'surrenders'
GROUP BY item, product;

SELECT item, exact_sum(amount) FROM implied_by_events GROUP BY item;
