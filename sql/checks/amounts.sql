-- One row is one policy's main benefit. A general contract's sum only scales its lists, so it says nothing.
CREATE OR REPLACE TEMP VIEW benefits AS
SELECT
    line, policy_id, pays_annuity,
    -- Salaries are not compared with pensions.
    2 * product_no + (benefit > 0 AND annuity = 0 AND pays_annuity)::INTEGER AS product_no,
    benefit,
    ln(nullif(greatest(benefit, 0), 0)) AS magnitude
FROM contracts
WHERE kind <> 'general';

-- One row is one product's usual benefit and spread, in logarithms so that no currency is assumed. Medians
-- are not moved by the faults that are sought. A product of under five rows goes by all that pay its way.
CREATE OR REPLACE TEMP TABLE usual_benefits AS
WITH sizes AS (SELECT product_no, pays_annuity, count(*) < 5 AS is_rare FROM benefits GROUP BY ALL),
by_product AS (
    SELECT product_no, median(magnitude) AS middle, mad(magnitude) AS spread FROM benefits GROUP BY ALL
),
by_way_of_paying AS (
    SELECT pays_annuity, median(magnitude) AS middle, mad(magnitude) AS spread
    FROM benefits SEMI JOIN (FROM sizes WHERE is_rare) USING (pays_annuity)
    GROUP BY ALL
)
SELECT product_no, middle, spread FROM sizes JOIN by_product USING (product_no) WHERE NOT is_rare
UNION ALL
SELECT product_no, middle, spread FROM sizes JOIN by_way_of_paying USING (pays_annuity) WHERE is_rare;

-- The distance is in standard deviations (1.4826 median deviations), of which six span a factor of 50 at least.
CREATE OR REPLACE TEMP VIEW measured AS
SELECT
    line,
    policy_id,
    or_infinite(abs(magnitude - middle) / greatest(1.4826 * spread, ln(50) / 6)) AS distance,
    format('{} {}, usually {}', if(pays_annuity, 'annuity', 'sum insured'), figure(benefit), figure(round(exp(middle))))
        AS note
FROM benefits JOIN usual_benefits USING (product_no);
