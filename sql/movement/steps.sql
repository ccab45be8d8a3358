-- A member who counts years from the close has paid and drawn nothing at either close. The period's flows have both.
UPDATE followed SET premiums = earlier_net_premiums + later_net_premiums, benefits = annuities
FROM period_flows
WHERE period_flows.was_line = followed.line AND followed.line IN (SELECT line FROM member_clocks('earlier_rows') WHERE counts_from_close);

-- One row: a part's share of each step. `line` is today's, and `detail` the cause of its exit or alteration.
CREATE OR REPLACE TABLE policy_movement AS
SELECT
    coalesce(today_line, exit_line) AS line, policy_id, product, today_product, opening,
    revalued - opening AS basis_change,
    if(cause IS NULL, 0, -revalued) AS exits,
    if(cause IS NULL, aged - revalued, 0) AS ageing,
    if(cause IS NULL, closing - aged, 0) AS alterations,
    0::DOUBLE AS new_business,
    coalesce(cause, nullif(alteration, 'other data')) AS detail,
    coalesce(closing, 0) AS closing,
    part
FROM followed
UNION ALL
SELECT
    line, policy_id, product, product, 0, 0, 0, 0,
    if(is_reinstated OR is_increase, closing, 0), if(is_reinstated OR is_increase, 0, closing),
    CASE WHEN is_reinstated THEN 'reinstated' WHEN is_increase THEN 'increase' END, closing, part
FROM newcomers;

-- One row: a step from the previous reserve to today's, or a part of one. A policy counts once in each row.
CREATE OR REPLACE TABLE movement AS
WITH continuing AS (
    SELECT
        exact_sum(policy_count) AS policies, exact_sum(premiums) AS premiums, exact_sum(benefits) AS benefits,
        exact_sum(aged - revalued) AS ageing
    FROM followed
    WHERE cause IS NULL
),
changes AS (
    SELECT alteration, policy_line, count, closing - aged AS amount FROM followed WHERE cause IS NULL
    UNION ALL SELECT 'reinstated', policy_line, count, closing FROM newcomers WHERE is_reinstated
    UNION ALL SELECT 'increase', policy_line, count, closing FROM newcomers WHERE is_increase
    UNION ALL SELECT 'other data', 0, 0, 0 WHERE NOT EXISTS (FROM followed WHERE cause IS NULL)
),
altered_policies AS (
    SELECT alteration, exact_sum(count) AS policies
    FROM (SELECT DISTINCT alteration, policy_line, count FROM changes WHERE abs(amount) >= 0.005 OR alteration <> 'other data')
    GROUP BY alteration
),
altered AS (
    FROM (SELECT alteration, exact_sum(amount) AS amount FROM changes GROUP BY alteration)
    LEFT JOIN altered_policies USING (alteration)
),
on_another_basis AS (SELECT DISTINCT policy_line, count FROM followed WHERE abs(revalued - opening) >= 0.005),
steps (number, step, detail, policies, amount) AS (
    SELECT 1, 'opening', NULL, exact_sum(policy_count), exact_sum(opening) FROM followed
    UNION ALL SELECT 2, 'basis_change', NULL, (SELECT exact_sum(count) FROM on_another_basis), exact_sum(revalued - opening)
        FROM followed
    UNION ALL SELECT 3, 'exits', cause, exact_sum(policy_count), -exact_sum(revalued)
        FROM followed WHERE cause IS NOT NULL GROUP BY cause
    UNION ALL SELECT 4, 'ageing', 'premiums', policies, premiums FROM continuing
    UNION ALL SELECT 5, 'ageing', 'benefits due', policies, -benefits FROM continuing
    UNION ALL SELECT 6, 'ageing', 'interest less cost of risk', policies, ageing - premiums + benefits FROM continuing
    UNION ALL SELECT 7, 'alterations', if(count(*) OVER () > 1, alteration, nullif(alteration, 'other data')),
        policies, amount FROM altered
    UNION ALL SELECT 8, 'new_business', NULL, exact_sum(policy_count), exact_sum(closing)
        FROM newcomers WHERE NOT (is_reinstated OR is_increase)
    UNION ALL SELECT 9, 'closing', NULL, (SELECT exact_sum(policy_count) FROM parts_today), exact_sum(balance_reserve) FROM results
)
SELECT step, detail, coalesce(policies, 0) AS policies, coalesce(amount, 0) + 0 AS amount
FROM steps
ORDER BY number, detail;
