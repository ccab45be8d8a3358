-- One row: a part of a policy that was issued and has ended, and that no earlier close has seen in force or ended.
CREATE OR REPLACE TEMP TABLE short_lived AS
SELECT line, policy_id, product, state, exit_cause, exit_date, count, policy_count, policy_line, sum_insured
FROM with_parts('ended_policies')
WHERE line > 0 AND issued > $then - round(365.25 * $booked_late_within)::INTEGER AND issued <= $today
    AND (exit_cause IS DISTINCT FROM 'lapse' OR coalesce(exit_date > issued, true))
    AND policy_id NOT IN (
        SELECT policy_id FROM followed UNION ALL SELECT policy_id FROM newcomers
        UNION ALL SELECT policy_id FROM formerly_ended WHERE policy_id IS NOT NULL
    );
