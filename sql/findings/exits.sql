-- One row: a part of a policy of the previous close that is not valued today. A maturity may be booked ahead.
CREATE OR REPLACE TEMP TABLE leavers AS
SELECT
    f.line AS was_line, exit_line AS line, f.policy_id, f.part, f.product, aged, cause, was.cover_term, was.duration,
    CASE
        WHEN cause = 'rejected' THEN 'rejected_rows'
        WHEN gone.policy_id IS NOT NULL THEN 'vanished'
        WHEN has_run_out THEN NULL
        WHEN left_out_as = 'filtered' THEN 'filtered'
        WHEN cause = 'maturity'
            AND NOT has_matured(was.issue_date, was.duration, was.cover_term, $then, $today + $early_maturity_days::INTEGER)
            -- A member may take the pension as a sum.
            AND (was_state IS NULL OR was_state NOT IN ('active', 'deferred'))
            -- And so may an annuitant, when the deferment ends.
            AND NOT (was.deferment > 0 AND was.deferment - was.duration BETWEEN -0.1 AND $elapsed + 0.1) THEN 'early_maturities'
        WHEN cause = 'lapse' AND was.annuity > 0 AND coalesce(was_state NOT IN ('active', 'deferred'), was.duration > was.deferment)
            THEN 'lapsed_annuities'
        WHEN cause = 'draw' AND NOT terms.has_lottery THEN 'impossible_draws'
    END AS finding,
    (finding IS NULL AND cause IN ('lapse', 'other') AND was_state IN ('active', 'deferred') AND is_vested
        AND f.policy_id NOT IN (FROM paid_exits)) IS TRUE AS loses_a_vested_pension
FROM (FROM followed WHERE cause IS NOT NULL) AS f
JOIN previous.policies AS was USING (line)
LEFT JOIN named_products AS terms ON terms.product = f.product
LEFT JOIN (SELECT policy_id FROM vanished_policies($then, $today)) AS gone ON gone.policy_id = f.policy_id
LEFT JOIN earned ON earned.was_line = f.line
ANTI JOIN renumbered ON renumbered.was_line = f.line;

INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT finding, line, policy_id, -aged, of_part(part, CASE
    WHEN finding <> 'early_maturities' THEN product
    WHEN cover_term IS NULL THEN product || ', for life'
    ELSE format('{}, {:.1f} years before its term', product, cover_term - duration - $elapsed)
END)
FROM leavers
WHERE finding IS NOT NULL;
