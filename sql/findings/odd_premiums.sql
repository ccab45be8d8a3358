-- One row: a policy with premiums still to come, whose office premium is nothing, or would buy the benefit over again.
INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'odd_premiums', line, policy_id, NULL, format('gross {:,.0f}, net {:,.0f} a year', gross_premium, valued)
FROM policies JOIN (SELECT line, net_premium AS valued FROM results) USING (line)
WHERE coalesce(premium_term, 999) > duration + 1e-6 AND valued > 0 AND state IS NULL AND @unseen AND (
    gross_premium = 0
    OR (gross_premium > 3 * valued AND gross_premium * least(premium_term, 20) > 1.5 * (sum_insured + 20 * annuity))
);
