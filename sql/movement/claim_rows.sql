-- One row: a part of a policy whose death benefit is not yet paid, at the duration of the death.
CREATE OR REPLACE TEMP TABLE claim_rows AS
SELECT claim.* REPLACE (
    clamped(coalesce(duration_on(exit_date + 1, issue_date, duration, $today), duration), 0, claim.cover_term) AS duration
)
FROM claim_policies AS claim
JOIN (SELECT line, exit_date FROM ended_policies WHERE claim_pending) USING (line)
ORDER BY line;
