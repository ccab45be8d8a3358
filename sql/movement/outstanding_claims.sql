-- One row: a part of a policy whose death benefit is not yet paid. A row that cannot be valued owes its sum insured.
CREATE OR REPLACE TABLE outstanding_claims AS
SELECT line, policy_id, product, exit_date, coalesce(benefit_on_death, count * sum_insured) AS amount
FROM ended_policies LEFT JOIN claim_figures USING (line)
WHERE claim_pending
ORDER BY line;

DROP TABLE claim_figures;
SELECT exact_sum(amount) FROM outstanding_claims;
