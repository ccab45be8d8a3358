INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'odd_premiums', line, policy_id, odd.balance_reserve - paid_up.balance_reserve, of_part(part, note)
FROM odd_premiums AS odd LEFT JOIN what_if_results AS paid_up USING (line);
