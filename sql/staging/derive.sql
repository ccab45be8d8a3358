-- The steps from cells to a verdict, which the statements beside this file start with. In each step, one row
-- is one row of the source. p holds the facts of its product, and tables those of the tables that it uses.

-- read_<column> is what a cell says, and has_<column> whether it is filled.
WITH parsed AS (
    SELECT *, @other_line AS line_with_same_id, @readings
    FROM @cells @joins
),

numbered AS (
    SELECT *, @policy_id AS policy_id, list_position($product_names, @product) - 1 AS product_no FROM parsed
),

with_product AS (
    SELECT *, $products[product_no + 1] AS p FROM numbered
),

-- given_<column> is the value that counts: within its range, with a meaning for the product, or the default.
-- bad_<column> marks a cell that should have given one.
given AS (
    SELECT *, @values FROM with_product
),

-- A year of issue, and then two ages, state the time in force only where nothing better does.
dated AS (
    SELECT
        *,
        coalesce(given_issue_date, CASE WHEN coalesce(given_duration_months, given_duration) IS NULL THEN CASE
            WHEN given_issue_year = year($today) THEN least(make_date(given_issue_year::INTEGER, 7, 1), $today)
            ELSE make_date(given_issue_year::INTEGER, 7, 1)
        END END) AS issue_date,
        CASE WHEN given_age >= given_entry_age AND coalesce(year(given_issue_date), given_issue_year) IS NULL
            THEN snapped(given_age - given_entry_age) END AS duration_by_ages,
        coalesce(issue_date, months_before(
            $tomorrow, coalesce(given_duration_months, 12 * given_duration, 12 * duration_by_ages)
        )) AS issued,
        coalesce(given_tariff_date, issued) AS tariff_day
    FROM given
),

@product_generation

timed AS (
    SELECT
        *,
        list_position($basis_names, if(bad_basis, NULL, coalesce(given_basis, p.basis))) - 1 AS own_basis_no,
        @basis_generation AS basis_no,
        if(p.takes_state AND NOT bad_state, coalesce(given_state, 'active'), NULL) AS state,
        months_between(issue_date, $tomorrow) / 12 AS duration_by_date,
        coalesce(given_duration_months / 12, given_duration, duration_by_ages) AS stated_duration,
        coalesce(nullif(given_exit_cause, 'in_force'), nullif(given_status, 'in_force')) AS stated_cause,
        if(stated_cause = 'claim_pending', 'death', stated_cause) AS exit_cause,
        coalesce(exit_cause = 'death' AND 'claim_pending' IN (given_exit_cause, given_status), false) AS is_claim_pending,
        coalesce(given_count, 1) AS count,
        @survivors AS possible_survivors
    FROM @last_dated
),

placed AS (
    SELECT
        *,
        coalesce(duration_by_date, stated_duration) AS time_in_force,
        -- A member's years may start tomorrow. Then `entry_age` is the age on that day, and `duration` is 0.
        p.takes_state AND (p.counts_from_today OR (
            time_in_force IS NULL AND coalesce(state IN ('retired', 'disabled', 'spouse'), false)
        )) AS starts_tomorrow,
        if(starts_tomorrow, 0, time_in_force) AS duration,
        if(starts_tomorrow, $tomorrow, issued) AS aged_on,
        if(starts_tomorrow, coalesce(time_in_force, 0), 0) AS years_before_the_start,
        coalesce(given_spouse_ratio > 0, p.with_spouse) AS with_spouse,
        $age_rules[basis_no + 1] AS age_rule,
        2 * ($cases * basis_no + if(p.takes_state, list_position($states, state) + len($states) * with_spouse::INTEGER, 0))
            AS case_no
    FROM timed
),

born AS (
    SELECT @births * FROM placed
),

aged AS (
    SELECT @ages * FROM born
),

-- The terms that dates and ages give, where they are whole years, and the premium that an instalment gives.
measured AS (
    SELECT
        *,
        coalesce(whole_years(issued, given_maturity_date), ceil(snapped(given_end_age - entry_age))) AS other_term,
        if(year(given_premium_end_date) < 2200, whole_years(issued, given_premium_end_date), NULL) AS premium_term_by_date,
        coalesce(premium_term_by_date, not_negative(ceil(snapped(given_premium_end_age - entry_age)))) AS other_premium_term,
        given_premium_instalment * given_frequency / (1 + CASE given_frequency
            WHEN 1 THEN p.loading_1 WHEN 2 THEN p.loading_2 WHEN 4 THEN p.loading_4 ELSE p.loading_12
        END) AS other_gross_premium,
        whole_years(issued, add_months(
            given_first_payment_date,
            if(coalesce(given_timing, p.timing) = 'arrears', -12 / coalesce(given_annuity_frequency, 1), 0)
        )) AS other_deferment,
        coalesce(given_retirement_age, p.retirement_age) AS retirement_age,
        -- A plan's guarantee is for future retirements.
        coalesce(given_guarantee, if(state = 'retired', 0, p.guarantee)) AS guarantee,
        p.counts_from_today AND state = 'active' AS is_serving,
        coalesce(given_service_from, p.service_from::DATE) AS service_from,
        coalesce(given_service_until, p.service_until::DATE) AS service_until,
        if(is_serving, coalesce(given_service, time_in_force), NULL) AS whole_service,
        CASE
            WHEN NOT is_serving THEN NULL
            WHEN service_from IS NULL AND service_until IS NULL THEN whole_service
            ELSE greatest(months_between(
                greatest(coalesce(issue_date, months_before($tomorrow, 12 * whole_service)), service_from),
                least(service_until, $tomorrow)
            ), 0) / 12
        END AS counted_service,
        -- The date on a deferred or retired member's row is often the day of leaving service.
        coalesce(state IN ('deferred', 'retired') AND given_annuity > 0 AND given_exit_date <= $today, false)
            AND exit_cause IS NULL AS may_have_left_service
    FROM aged
),

termed AS (
    SELECT * @other_terms FROM measured
),

derived AS (
    SELECT
        *,
        CASE
            WHEN p.takes_state THEN if(
                state = 'active', least(greatest(ceil(retirement_age - entry_age), 0), given_premium_term), 0
            )
            WHEN p.takes_deferment THEN coalesce(given_premium_term, given_deferment, 0)
            ELSE coalesce(given_premium_term, given_term)
        END AS premium_term,
        -- A general contract without a term ends with its lists. NULL is for life.
        CASE
            WHEN given_term IS NOT NULL OR NOT p.with_lists THEN given_term
            ELSE nullif(greatest(p.benefits_end, least(premium_term, p.premiums_end)), 999)
        END AS cover_term,
        CASE
            WHEN bad_exit_date OR may_have_left_service THEN false
            -- An exit long before the issue is some system's stand-in for an empty date.
            WHEN given_exit_date < issued - 366 THEN exit_cause IS NOT NULL
            WHEN given_exit_date IS NOT NULL THEN given_exit_date <= $today
            ELSE exit_cause IS NOT NULL AND NOT (has_status AND given_status IS NOT DISTINCT FROM 'in_force')
        END AS is_over,
        coalesce(issue_date > $today, stated_duration < 0)
            AND coalesce(abs(duration_by_date - stated_duration) <= 1 OR stated_duration <= 0, true) AS is_future,
        p.outlives OR (coalesce(state, 'retired') = 'retired' AND duration + 1e-6 >= coalesce(given_deferment, 0)
            AND duration + 1e-6 < coalesce(given_deferment, 0) + guarantee) AS pays_the_dead
    FROM termed
),

@outside_exits

-- The columns that the file lacks join here, for the statements that follow.
-- random() keeps DuckDB from copying all these steps into a later filter, and so doing them twice.
judged AS (
    SELECT *, @absent CASE
        WHEN fault IS NOT NULL THEN 'rejected'
        WHEN is_filtered THEN 'filtered'
        -- An ended row may hold anything, but a claim that is still to be paid needs its amount.
        WHEN is_over AND NOT flaw_hides_exit AND NOT (is_claim_pending AND (
            flaw_reason IS NOT NULL OR product_no IS NULL OR bad_sum_insured OR bad_bonus OR bad_count
            OR (p.needs_sum_insured AND given_sum_insured IS NULL)
        )) THEN 'ended'
        WHEN flaw_reason IS NOT NULL THEN 'rejected'
        WHEN line_with_same_id IS NOT NULL THEN 'rejected'
        WHEN is_future AND duration <= 0 THEN 'not_started'
        WHEN count = 0 THEN 'count_zero'
        @broken
        WHEN line > 0 THEN 'valued'
        ELSE random()::VARCHAR
    END AS verdict
    FROM @last_derived
)
