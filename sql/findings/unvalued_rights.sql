INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'dead_with_payments', line, policy_id, -amount, 'status death' FROM still_due ANTI JOIN ended_before USING (policy_id)
UNION ALL
SELECT 'refund_without_premium', line, policy_id, NULL, p.product
FROM parts_now AS p JOIN product_facts AS terms USING (product_no) SEMI JOIN new_parts USING (line)
WHERE coalesce(p.refund, terms.refund) AND premium_term = 0
UNION ALL
SELECT 'service_before_issue', line, policy_id, NULL, format('{:.1f} years', service - duration)
FROM parts_now JOIN product_facts USING (product_no) SEMI JOIN new_parts USING (line)
WHERE service - duration > 0.1 AND is_entry_age AND premium_term > duration;
