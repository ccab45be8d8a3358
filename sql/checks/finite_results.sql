-- One row is one result. NULL, NaN and infinity all carry through a sum, so one test covers every figure.
-- Gross figures are there only for products with costs or a loading, so only those may be NULL.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    policy_id,
    (
        isfinite(
            net_premium + premium_due + reserve + variance_year + variance_runoff + savings_premium + risk_premium
            + stay_premium + exit_premium + net_flow + risk_year_reserve + balance_reserve
        ) IS NOT TRUE
        OR (has_costs AND isfinite(gross_premium + zillmer_reserve + gross_reserve) IS NOT TRUE)
        OR (has_loading AND isfinite(gross_premium) IS NOT TRUE)
    )::INTEGER AS not_finite,
    format('reserve {}, net premium {}', amount(reserve), amount(net_premium)) AS note
FROM (
    FROM results
    UNION ALL BY NAME
    (SELECT NULL::DOUBLE AS gross_premium, NULL::DOUBLE AS zillmer_reserve, NULL::DOUBLE AS gross_reserve LIMIT 0)
)
LEFT JOIN (SELECT line, has_costs, has_loading FROM policies JOIN product_facts USING (product_no)) USING (line);
