-- The rules that a check and a finding of the same id share. They need a previous close.

-- One row: a policy of the previous close that has vanished. Today's file does not value it, end it, filter it or
-- reject it, and some part of it has not run its term.
CREATE OR REPLACE TEMP MACRO vanished_policies(previous_date, valuation_date) AS TABLE
SELECT policy_id, min(line) AS was_line, min_by(product, line) AS product
FROM previous.policies
ANTI JOIN policies USING (policy_id)
ANTI JOIN (FROM left_out WHERE reason <> 'not_started') USING (policy_id)
ANTI JOIN ended_policies USING (policy_id)
ANTI JOIN rejected USING (policy_id)
WHERE NOT has_matured(issue_date, duration, cover_term, previous_date, valuation_date)
GROUP BY policy_id;

-- One row: a policy that is valued today and is not new, although the previous close did not value it. Either it had
-- ended, or it was issued long before. Younger policies are new business that was booked late. An active member may
-- bring years of service, and a spouse the member's issue date. A policy whose start was awaited is expected, and so
-- is one whose row has been put right.
CREATE OR REPLACE TEMP MACRO returned_policies(valuation_date, elapsed, late_booking_years) AS TABLE
SELECT
    policy_id, line, years_in_force(state, duration, issue_date, valuation_date) AS years,
    policy_id IN (SELECT policy_id FROM ended_before) IS TRUE AS had_ended
FROM with_parts('policies')
ANTI JOIN previous.policies USING (policy_id)
ANTI JOIN (FROM previous.left_out WHERE reason = 'not_started') USING (policy_id)
ANTI JOIN previous.rejected USING (policy_id)
WHERE line = policy_line
    AND (had_ended OR (years - elapsed > late_booking_years AND coalesce(state, '') NOT IN ('active', 'spouse')));
