-- One row: a policy's main benefit, over all its parts. A general contract's sum only scales its lists, so it says nothing.
CREATE OR REPLACE TEMP TABLE benefits AS
SELECT
    line, policy_id, product, state, source, pays_annuity, (premium_term = 0 AND NOT pays_annuity) IS TRUE AS is_paid_up,
    (pays_annuity AND annuity = 0 AND salary > 0) IS TRUE AS is_salary,
    CASE WHEN is_salary THEN salary WHEN pays_annuity THEN annuity + coalesce(more_annuity, 0) ELSE sum_insured + coalesce(more_sum, 0) END
        AS benefit,
    ln(nullif(greatest(benefit, 0), 0)) AS magnitude
FROM with_every_column('policies')
JOIN (SELECT product_no, kind IN ('annuity', 'pension') AS pays_annuity, accrual_amount FROM product_facts WHERE kind <> 'general') USING (product_no)
LEFT JOIN (
    SELECT policy_line AS line, exact_sum(sum_insured) AS more_sum, exact_sum(annuity) AS more_annuity
    FROM with_parts('policies') WHERE line <> policy_line GROUP BY ALL
) USING (line)
-- An active member whose plan has an amount for each year of service states none.
WHERE line = policy_line AND NOT (state IS NOT DISTINCT FROM 'active' AND accrual_amount IS NOT NULL);

-- One row: a product's usual benefit and spread, in logarithms so that no currency is assumed. Medians are not moved
-- by the faults that are sought. Salaries are not compared with pensions. A small product goes by all that pay its way.
CREATE OR REPLACE TEMP TABLE usual_benefits AS
WITH by_product AS (
    SELECT product, is_salary, pays_annuity, count(*) AS rows, median(magnitude) AS middle, mad(magnitude) AS spread
    FROM benefits GROUP BY ALL
),
rare AS (SELECT product, is_salary, pays_annuity, rows FROM by_product, limits WHERE rows < limits.fewest_like_rows),
by_way_of_paying AS (
    SELECT pays_annuity, median(magnitude) AS middle, mad(magnitude) AS spread
    FROM benefits SEMI JOIN rare USING (pays_annuity)
    GROUP BY ALL
)
FROM by_product ANTI JOIN rare USING (product, is_salary)
UNION ALL BY NAME
FROM rare JOIN by_way_of_paying USING (pays_annuity);

-- The distance is in standard deviations, each of 1.4826 median deviations. A paid-up sum may be as small as it likes.
CREATE OR REPLACE TEMP VIEW benefits_against_the_usual AS
SELECT
    benefits.*, exp(middle) AS usual,
    if(is_paid_up AND magnitude < middle, 0, abs(magnitude - middle))
        / greatest(1.4826 * spread, ln(limits.amount_factor) / limits.amount_deviations) AS distance
FROM benefits JOIN usual_benefits USING (product, is_salary), limits;
