-- The death or transfer that one part of a policy shows is an exit for its other parts.
INSERT INTO outside_exits
@steps,
named AS MATERIALIZED (
    SELECT policy_id, is_over, exit_cause, exit_date, is_claim_pending, is_over AND exit_cause IN ('death', 'transfer') AS ends_all
    FROM (SELECT *, @exit_date AS exit_date FROM derived)
    WHERE @counted
)
SELECT
    @outside_key,
    min(exit_cause) FILTER (ends_all),
    min(exit_date) FILTER (ends_all),
    bool_or(is_claim_pending AND ends_all),
    false,
    false
FROM named SEMI JOIN (FROM named WHERE ends_all) USING (policy_id)
WHERE @outside_key NOT IN (SELECT outside_id FROM outside_exits)
GROUP BY policy_id
HAVING NOT bool_and(is_over);
