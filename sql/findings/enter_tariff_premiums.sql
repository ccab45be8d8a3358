INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'tariff_premiums', line, policy_id, now.balance_reserve - corrected.balance_reserve, product
FROM results AS now JOIN what_if_results AS corrected USING (line);
