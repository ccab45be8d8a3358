-- Steps of derive.sql, where an exit comes from outside the row: from [exits], or from another part of the policy.
-- A death does not end a row that shows a survivor, unless it is known to be that survivor's own.
told AS (
    SELECT
        *,
        coalesce(outside_date <= $today, true) AS outside_is_past,
        outside_cause IS NOT DISTINCT FROM 'death' AS outside_is_death,
        outside_is_death AND NOT outside_is_last AND coalesce(
            state = 'spouse' OR (p.takes_state AND NOT given_alive_1)
                OR (possible_survivors < (1 << p.lives) - 1 AND (p.stop >> possible_survivors) & 1 = 0),
            false
        ) AS shows_survivor,
        outside_is_death AND NOT is_over AND outside_is_past
            AND coalesce(payments_go_on(p, pays_the_dead, duration, given_term, issued, given_deferment, outside_date), false)
            AS pays_on,
        coalesce(outside_id IS NOT NULL AND NOT shows_survivor AND NOT pays_on AND (outside_is_past OR NOT is_over), false)
            AS takes_outside
    FROM derived
),

with_outside_exits AS (
    SELECT * REPLACE (
        if(takes_outside, coalesce(outside_cause, exit_cause), exit_cause) AS exit_cause,
        if(takes_outside, coalesce(outside_date, if(given_exit_date <= $today, given_exit_date, NULL)), given_exit_date)
            AS given_exit_date,
        -- An exit long before the issue may be that of an earlier policy with this id, and makes the row bad.
        if(takes_outside, outside_is_past AND NOT coalesce(outside_date < issued - 366, false), is_over) AS is_over,
        -- The row may know that the benefit of a death is unpaid, where the exits show no payment.
        if(takes_outside AND outside_cause IS NOT NULL, outside_is_death AND (outside_is_pending OR (is_claim_pending AND NOT outside_is_paid)),
            is_claim_pending) AS is_claim_pending
        @deaths
    )
    FROM told
),
