-- One row: like policies, with their median benefit.
CREATE OR REPLACE TEMP TABLE like_benefits AS
SELECT product, coalesce(state, '') AS state, pays_annuity, is_salary, count(*) AS rows, exp(median(magnitude)) AS middle
FROM benefits
GROUP BY ALL
HAVING count(magnitude) >= $fewest_like_rows;

-- One row: like policies that are all on another scale, with the factor that would put them right. Of two products
-- that are far apart, the one with fewer policies is taken to be off.
CREATE OR REPLACE TEMP TABLE off_scale AS
SELECT own.product, own.state, own.is_salary, 10 ** (3 * round(log10(other.middle / own.middle) / 3)) AS factor
FROM like_benefits AS own
JOIN (
    SELECT pays_annuity, is_salary, arg_max(middle, (rows, product, state)) AS middle FROM like_benefits GROUP BY ALL
) AS other USING (pays_annuity, is_salary)
WHERE abs(ln(own.middle / other.middle)) > ln($product_scale)
UNION ALL
SELECT own.product, own.state, false, 12
FROM like_benefits AS own JOIN like_benefits AS other ON other.product = own.product
WHERE own.state = 'retired' AND own.middle * $product_scale > other.middle
GROUP BY own.product, own.state
HAVING bool_or(other.state = 'deferred' AND own.middle * $pension_scale < other.middle)
    OR bool_or(other.is_salary AND own.middle * $salary_scale < other.middle);

-- Spouses' and disability pensions come from the same system as the members' own.
INSERT INTO off_scale
SELECT own.product, own.state, false, 12
FROM like_benefits AS own
JOIN like_benefits AS retired ON retired.product = own.product AND retired.state = 'retired'
WHERE own.state IN ('spouse', 'disabled') AND own.middle < 2 * retired.middle
    AND own.product IN (SELECT product FROM off_scale WHERE factor = 12);

CREATE OR REPLACE TEMP TABLE rescaled AS
SELECT
    policy_id, benefit, b.product, b.state, factor IS NOT NULL AS is_one_of_many,
    coalesce(factor, 10 ** round(log10(usual / benefit))) AS right_by
FROM benefits_against_the_usual AS b
LEFT JOIN off_scale AS o ON (o.product, o.state, o.is_salary) = (b.product, coalesce(b.state, ''), b.is_salary)
ANTI JOIN suspects USING (policy_id)
WHERE benefit > 0 AND (factor IS NOT NULL OR distance > $amount_deviations);

INSERT INTO corrections SELECT 'other_scale', line, right_by, 1 FROM policies JOIN rescaled USING (policy_id);

INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'other_scale', min(line), policy_id, exact_sum(balance_reserve) * (1 - right_by), format('{:,.2f}, perhaps for {:,.0f}', benefit, benefit * right_by)
FROM results JOIN rescaled USING (policy_id)
GROUP BY policy_id, benefit, right_by;

SELECT DISTINCT product, state, right_by FROM rescaled WHERE is_one_of_many ORDER BY ALL;
