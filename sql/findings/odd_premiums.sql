-- One row: a part with premiums still to come, whose office premium is nothing, or would buy the benefit over again.
CREATE OR REPLACE TEMP TABLE odd_premiums AS
SELECT line, policy_id, part, balance_reserve, format('gross {:,.0f}, net {:,.0f} a year', gross_premium, valued) AS note
FROM parts_now JOIN (SELECT line, net_premium AS valued, balance_reserve FROM results) USING (line)
SEMI JOIN new_or_altered USING (line)
WHERE coalesce(premium_term, 'infinity'::DOUBLE) > duration + 1e-6 AND valued > 0 AND state IS NULL AND (
    gross_premium = 0 OR (
        gross_premium > $single_premium_factor * valued
        AND gross_premium * least(premium_term, 20) > $single_premium_benefit * (sum_insured + 20 * annuity)
    )
);

-- The same parts as paid-up ones.
CREATE OR REPLACE TABLE what_if.policies AS
SELECT * REPLACE (0::SMALLINT AS stated_premium_term, NULL::DOUBLE AS gross_premium) FROM policies SEMI JOIN odd_premiums USING (line);
