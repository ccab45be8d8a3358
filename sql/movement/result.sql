-- One row: the reserves of the policies that lapsed, their surrender values if all that need one have one, and the
-- interest that the bases ask of the mean reserve.
SELECT
    coalesce(exact_sum(if(has_lapsed, revalued, 0)), 0),
    CASE WHEN count(*) FILTER (has_lapsed AND surrender_value IS NULL AND death_benefit < 20 * revalued) = 0
        THEN coalesce(exact_sum(if(has_lapsed, surrender_value, 0)), 0) END,
    coalesce(exact_sum((revalued + coalesce(closing, 0)) / 2 * ln(1 + $interests[list_position($bases, basis)]) * $elapsed), 0)
FROM (SELECT *, cause IS NOT DISTINCT FROM 'lapse' AND was_state IS NULL AS has_lapsed FROM followed)
JOIN (SELECT line, basis FROM previous.policies) USING (line);
