INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'dead_with_payments', line, policy_id, -amount, 'status death' FROM still_due WHERE @newly_ended
UNION ALL
SELECT 'refund_without_premium', line, policy_id, NULL, product
FROM policies
WHERE @refund > 0 AND premium_term = 0 AND @new
UNION ALL
SELECT 'service_before_issue', line, policy_id, NULL, format('{:.1f} years', @service_at_issue::DOUBLE)
FROM policies
WHERE @service_at_issue > 0.1 AND @is_entry_age > 0 AND premium_term > duration AND @new;
