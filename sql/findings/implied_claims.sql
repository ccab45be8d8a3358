-- One row: an item and a product, from the exits that this close is the first to show. Surrenders are at the values of
-- the previous close, and unknown where that had none.
WITH claims (item, product, amount) AS (
    SELECT 'death_benefits', product, coalesce(death_benefit, 0) FROM followed WHERE cause = 'death'
    UNION ALL
    SELECT 'death_benefits', product, count * sum_insured FROM ended_policies
    WHERE exit_cause = 'death' AND issued > $then
        AND policy_id NOT IN (SELECT policy_id FROM previous.policies WHERE policy_id IS NOT NULL)
    UNION ALL SELECT 'maturities', product, coalesce(maturity_benefit, 0) FROM followed WHERE cause = 'maturity'
    UNION ALL SELECT 'maturities', product, coalesce(death_benefit, 0) FROM followed WHERE cause = 'draw'
    UNION ALL SELECT 'surrenders', product, coalesce(surrender_value, 0) FROM followed WHERE cause = 'lapse'
)
SELECT item, product, exact_sum(amount) AS amount, 0 AS size FROM claims GROUP BY ALL;
