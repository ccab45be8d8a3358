-- One row: a part that is valued today. A policy without parts is its own first part.
CREATE OR REPLACE TEMP VIEW parts_today AS FROM with_parts('policies');

-- One row: a part of the previous close, and today's line of the same part. Where one of the two closes does not
-- name the parts of a policy, its row is matched with the first part of the other.
CREATE OR REPLACE TEMP VIEW matched_parts AS
SELECT
    was.*,
    head.line IS NOT NULL AS policy_goes_on, head.state AS policy_state,
    CASE
        WHEN was.part IS NOT NULL AND head.part IS NOT NULL THEN same.line
        WHEN was.line = was.policy_line THEN head.line
    END AS today_line
FROM (FROM with_parts('previous.policies') UNION ALL BY NAME SELECT NULL::BOOLEAN AS alive_1 WHERE false) AS was
LEFT JOIN (SELECT policy_id, part, line, state FROM parts_today WHERE line = policy_line) AS head USING (policy_id)
LEFT JOIN (SELECT policy_id, part, line FROM parts_today WHERE part IS NOT NULL) AS same
    ON same.policy_id = was.policy_id AND same.part = was.part;

-- One row: a part that today's close leaves out.
CREATE OR REPLACE TEMP TABLE part_ends AS
SELECT policy_id, part, min(line) AS line, min(reason) AS reason, min(exit_cause) AS exit_cause, min(exit_date) AS exit_date
FROM (
    FROM with_parts('left_out') ANTI JOIN (FROM ended_policies WHERE line < 0) USING (policy_id)
    -- An exit may end a policy that the extract no longer has.
    UNION ALL BY NAME SELECT *, 'ended' AS reason FROM with_parts('ended_policies') WHERE line < 0
)
GROUP BY policy_id, part;

-- One row: a policy with such parts. It ends with the part that ends last.
CREATE OR REPLACE TEMP TABLE policy_ends AS
FROM part_ends
QUALIFY row_number() OVER (PARTITION BY policy_id ORDER BY reason <> 'ended', exit_date DESC NULLS FIRST, line) = 1;

-- One row: a part of the previous close. `revalued` is on today's bases at the previous date, and `aged`
-- the same data at today's date. Where either cannot be had, the figure before it stands, so that the
-- whole difference shows in the next step. `cause` is that of the whole policy's exit.
CREATE OR REPLACE TEMP TABLE followed AS
WITH previous_results AS (
    FROM previous.results
    UNION ALL BY NAME SELECT NULL::DOUBLE AS balance_reserve, NULL::DOUBLE AS surrender_value WHERE false
),
-- A policy matures only with the last of its parts.
unmatured AS (
    SELECT DISTINCT policy_line FROM matched_parts LEFT JOIN (SELECT policy_id, exit_date FROM policy_ends) USING (policy_id)
    WHERE NOT policy_goes_on AND NOT has_matured(issue_date, duration, cover_term, $then, least(exit_date, $today))
)
SELECT
    was.policy_id, was.part, was.count, was.policy_count, was.line, was.policy_line, was.today_line,
    CASE WHEN coalesce(own_end.line, ended.line) > 0 THEN coalesce(own_end.line, ended.line) END AS exit_line,
    if(part_ended, own_end.exit_date, ended.exit_date) AS exit_date,
    if(part_ended, own_end.reason, ended.reason) AS left_out_as,
    was.product, today.product AS today_product, was.state AS was_state, today.state, was.policy_state,
    has_matured(was.issue_date, was.duration, was.cover_term, $then, $today) AS has_run_out,
    -- A single life has died, whose policy goes on.
    (today.alive_1 IS FALSE AND was.alive_1 IS NOT FALSE AND $single_life[today.product_no + 1]) IS TRUE AS has_died,
    before.death_benefit, before.maturity_benefit, was_valued.surrender_value,
    before.death_probability, before.disability_probability, before.withdrawal_probability,
    greatest(least($elapsed, was.cover_term - was.duration), 0) AS exposure,
    -- A run of format 1 booked the net reserve.
    coalesce(was_valued.balance_reserve, was_valued.reserve) AS opening,
    coalesce(before.balance_reserve, opening) AS revalued,
    coalesce(after.balance_reserve, revalued) AS aged,
    if(part_ended, 0, today_valued.balance_reserve) AS closing,
    before.line IS NULL AS not_revalued,
    coalesce(after.premiums_paid - before.premiums_paid, 0) AS premiums,
    coalesce(after.benefits_paid - before.benefits_paid, 0) AS benefits,
    part_ended, own_end.exit_cause AS part_cause,
    CASE
        WHEN was.policy_goes_on THEN NULL
        WHEN ended.exit_cause IS NOT NULL THEN ended.exit_cause
        WHEN was.policy_line NOT IN (FROM unmatured) THEN 'maturity'
        WHEN ended.policy_id IS NOT NULL THEN 'other'
        WHEN was.policy_id IN (SELECT policy_id FROM rejected) THEN 'rejected'
        ELSE 'unexplained'
    END AS cause,
    CASE
        WHEN part_ended THEN 'part ended'
        WHEN today.state <> was.state THEN was.state || ' to ' || today.state
        WHEN @other_survivors THEN 'other survivors'
        WHEN today.product <> was.product AND list_contains($products, was.product) THEN 'another product'
        WHEN today.basis <> was.basis AND was.basis_is_stated AND list_contains($bases, was.basis) THEN 'another basis'
        ELSE 'other data'
    END AS alteration
FROM (SELECT *, policy_goes_on AND today_line IS NULL AS part_ended FROM matched_parts) AS was
JOIN previous_results AS was_valued ON was_valued.line = was.line
LEFT JOIN revalued_results AS before ON before.line = was.line
LEFT JOIN aged_results AS after ON after.line = was.line
LEFT JOIN (FROM policies UNION ALL BY NAME SELECT NULL::BOOLEAN AS alive_1 WHERE false) AS today ON today.line = was.today_line
LEFT JOIN results AS today_valued ON today_valued.line = was.today_line
LEFT JOIN policy_ends AS ended ON ended.policy_id = was.policy_id
LEFT JOIN part_ends AS own_end ON own_end.policy_id = was.policy_id AND own_end.part = was.part;

-- One row: a valued part that the previous close did not value. It is an increase if that close valued its
-- policy, and otherwise reinstated if an earlier close saw the policy end.
CREATE OR REPLACE TEMP TABLE newcomers AS
SELECT
    line, policy_line, policy_id, part, product, count, policy_count, balance_reserve AS closing,
    (policy_id IN (SELECT policy_id FROM followed)) IS TRUE AS is_increase,
    (policy_id IN (SELECT policy_id FROM formerly_ended EXCEPT SELECT policy_id FROM followed)) IS TRUE AS is_reinstated
FROM parts_today
JOIN (SELECT line, balance_reserve FROM results) USING (line)
ANTI JOIN followed ON followed.today_line = parts_today.line;

-- One row: a policy that has ended and is not in force again, as far back as the closes go.
CREATE OR REPLACE TABLE former_policies AS
SELECT policy_id FROM formerly_ended
UNION SELECT policy_id FROM followed WHERE cause IS NOT NULL
UNION SELECT policy_id FROM left_out WHERE reason = 'ended'
EXCEPT SELECT policy_id FROM policies;

SELECT count(*) FILTER (not_revalued) FROM followed;
