-- One row: the size of the reserves that have no booked one or that differ from it.
SELECT
    (SELECT coalesce(exact_sum(abs(balance_reserve - booked_reserve)), 0) FROM booked_residuals WHERE differs)
    + coalesce(exact_sum(abs(balance_reserve)), 0)
FROM with_parts('results')
ANTI JOIN booked_residuals ON booked_residuals.line = policy_line;
