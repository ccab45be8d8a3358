-- One row: a policy of the previous close. `revalued` is on today's bases at the previous date, and `aged`
-- the same data at today's date. Where either cannot be had, the figure before it stands, so that the
-- whole difference shows in the next step.
CREATE OR REPLACE TEMP TABLE followed AS
SELECT
    was.policy_id, was.count, was.line, today.line AS today_line, ended.line AS exit_line, ended.exit_date,
    ended.reason AS left_out_as, was.product, today.product AS today_product, was.state AS was_state, today.state,
    has_matured(was.issue_date, was.duration, was.cover_term, $then, $today) AS has_run_out,
    @has_died AS has_died,
    before.death_benefit, before.maturity_benefit, was_valued.surrender_value,
    before.death_probability, before.disability_probability, before.withdrawal_probability,
    greatest(least($elapsed, was.cover_term - was.duration), 0) AS exposure,
    was_valued.balance_reserve AS opening,
    coalesce(before.balance_reserve, opening) AS revalued,
    coalesce(after.balance_reserve, revalued) AS aged,
    today_valued.balance_reserve AS closing,
    before.line IS NULL AS not_revalued,
    coalesce(after.premiums_paid - before.premiums_paid, 0) AS premiums,
    coalesce(after.benefits_paid - before.benefits_paid, 0) AS benefits,
    CASE
        WHEN today.line IS NOT NULL THEN NULL
        WHEN ended.exit_cause IS NOT NULL THEN ended.exit_cause
        WHEN has_matured(was.issue_date, was.duration, was.cover_term, $then, least(ended.exit_date, $today))
            THEN 'maturity'
        WHEN ended.policy_id IS NOT NULL THEN 'other'
        WHEN was.policy_id IN (SELECT policy_id FROM rejected) THEN 'rejected'
        ELSE 'unexplained'
    END AS cause,
    CASE
        WHEN today.state <> was.state THEN was.state || ' to ' || today.state
        WHEN @other_survivors THEN 'other survivors'
        WHEN today.product <> was.product AND list_contains($products, was.product) THEN 'another product'
        WHEN today.basis <> was.basis AND was.basis_is_stated AND list_contains($bases, was.basis) THEN 'another basis'
        ELSE 'other data'
    END AS alteration
FROM previous.policies AS was
JOIN (SELECT line, @balance AS balance_reserve, @surrender_value AS surrender_value FROM previous.results) AS was_valued USING (line)
LEFT JOIN revalued_results AS before USING (line)
LEFT JOIN aged_results AS after USING (line)
LEFT JOIN policies AS today ON today.policy_id = was.policy_id
LEFT JOIN results AS today_valued ON today_valued.line = today.line
LEFT JOIN (
    SELECT policy_id, min(line) AS line, min(reason) AS reason, min(exit_cause) AS exit_cause, min(exit_date) AS exit_date
    FROM left_out GROUP BY ALL
) AS ended ON ended.policy_id = was.policy_id;

-- One row: a valued row that the previous close did not value. It is reinstated if an earlier close saw it end.
CREATE OR REPLACE TEMP TABLE newcomers AS
SELECT
    line, policy_id, product, count, balance_reserve AS closing,
    (policy_id IN (SELECT policy_id FROM @former)) IS TRUE AS is_reinstated
FROM results
ANTI JOIN followed ON today_line = results.line;

-- One row: a policy that has ended and is not in force again, as far back as the closes go.
CREATE OR REPLACE TABLE former_policies AS
SELECT policy_id FROM @former
UNION SELECT policy_id FROM followed WHERE cause IS NOT NULL
UNION SELECT policy_id FROM left_out WHERE reason = 'ended'
EXCEPT SELECT policy_id FROM policies;

-- One row: a policy's part in each step. `line` is today's, and `detail` the cause of its exit or alteration.
CREATE OR REPLACE TABLE policy_movement AS
SELECT
    coalesce(today_line, exit_line) AS line, policy_id, product, today_product, opening,
    revalued - opening AS basis_change,
    if(cause IS NULL, 0, -revalued) AS exits,
    if(cause IS NULL, aged - revalued, 0) AS ageing,
    if(cause IS NULL, closing - aged, 0) AS alterations,
    0::DOUBLE AS new_business,
    coalesce(cause, nullif(alteration, 'other data')) AS detail,
    coalesce(closing, 0) AS closing
FROM followed
UNION ALL
SELECT
    line, policy_id, product, product, 0, 0, 0, 0, if(is_reinstated, closing, 0), if(is_reinstated, 0, closing),
    if(is_reinstated, 'reinstated', NULL), closing
FROM newcomers;

-- One row: a step from the previous reserve to today's, or a part of one.
CREATE OR REPLACE TABLE movement AS
WITH continuing AS (
    SELECT
        exact_sum(count) AS policies, exact_sum(premiums) AS premiums, exact_sum(benefits) AS benefits,
        exact_sum(aged - revalued) AS ageing
    FROM followed
    WHERE cause IS NULL
),
altered AS (
    SELECT
        alteration,
        exact_sum(CASE WHEN abs(closing - aged) >= 0.005 OR alteration <> 'other data' THEN count END) AS policies,
        exact_sum(closing - aged) AS amount
    FROM followed
    WHERE cause IS NULL
    GROUP BY alteration
    UNION ALL SELECT 'reinstated', exact_sum(count), exact_sum(closing) FROM newcomers WHERE is_reinstated
        HAVING count(*) > 0
    UNION ALL SELECT 'other data', 0, 0 WHERE NOT EXISTS (FROM followed WHERE cause IS NULL)
),
steps (number, step, detail, policies, amount) AS (
    SELECT 1, 'opening', NULL, exact_sum(count), exact_sum(opening) FROM followed
    UNION ALL SELECT 2, 'basis_change', NULL,
        exact_sum(CASE WHEN abs(revalued - opening) >= 0.005 THEN count END), exact_sum(revalued - opening)
        FROM followed
    UNION ALL SELECT 3, 'exits', cause, exact_sum(count), -exact_sum(revalued)
        FROM followed WHERE cause IS NOT NULL GROUP BY cause
    UNION ALL SELECT 4, 'ageing', 'premiums', policies, premiums FROM continuing
    UNION ALL SELECT 5, 'ageing', 'benefits due', policies, -benefits FROM continuing
    UNION ALL SELECT 6, 'ageing', 'interest less cost of risk', policies, ageing - premiums + benefits FROM continuing
    UNION ALL SELECT 7, 'alterations', if(count(*) OVER () > 1, alteration, nullif(alteration, 'other data')),
        policies, amount FROM altered
    UNION ALL SELECT 8, 'new_business', NULL, exact_sum(count), exact_sum(closing) FROM newcomers WHERE NOT is_reinstated
    UNION ALL SELECT 9, 'closing', NULL, exact_sum(count), exact_sum(balance_reserve) FROM results
)
SELECT step, detail, coalesce(policies, 0) AS policies, coalesce(amount, 0) + 0 AS amount
FROM steps
ORDER BY number, detail;

SELECT count(*) FILTER (not_revalued) FROM followed;
