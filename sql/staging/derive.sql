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

timed AS (
    SELECT
        *,
        list_position($basis_names, if(bad_basis, NULL, coalesce(given_basis, p.basis))) - 1 AS basis_no,
        if(p.takes_state AND NOT bad_state, coalesce(given_state, 'active'), NULL) AS state,
        months_between(given_issue_date, $tomorrow) / 12 AS duration_by_date,
        coalesce(given_duration_months / 12, given_duration) AS stated_duration,
        coalesce(given_issue_date, months_before($tomorrow, coalesce(given_duration_months, 12 * given_duration)))
            AS issued,
        coalesce(nullif(given_exit_cause, 'in_force'), nullif(given_status, 'in_force')) AS exit_cause,
        coalesce(given_count, 1) AS count,
        @survivors AS possible_survivors
    FROM given
),

placed AS (
    SELECT
        *,
        coalesce(duration_by_date, stated_duration) AS duration,
        $age_rules[basis_no + 1] AS age_rule,
        2 * ($cases * basis_no + if(p.takes_state, list_position($states, state) + 4 * p.with_spouse::INTEGER, 0))
            AS case_no
    FROM timed
),

born AS (
    SELECT @births * FROM placed
),

aged AS (
    SELECT @ages * FROM born
),

derived AS (
    SELECT
        *,
        CASE
            WHEN p.takes_state THEN if(
                state = 'active', least(greatest(ceil(p.retirement_age - entry_age), 0), given_premium_term), 0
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
            WHEN bad_exit_date THEN false
            -- An exit long before the issue is some system's stand-in for an empty date.
            WHEN given_exit_date < issued - 366 THEN exit_cause IS NOT NULL
            WHEN given_exit_date IS NOT NULL THEN given_exit_date <= $today
            ELSE exit_cause IS NOT NULL AND NOT (has_status AND given_status IS NOT DISTINCT FROM 'in_force')
        END AS is_over,
        coalesce(given_issue_date > $today, stated_duration < 0)
            AND coalesce(abs(duration_by_date - stated_duration) <= 1 OR stated_duration <= 0, true) AS is_future
    FROM aged
),

-- The columns that the file lacks join here, for the statements that follow.
-- random() keeps DuckDB from copying all these steps into a later filter, and so doing them twice.
judged AS (
    SELECT *, @absent CASE
        WHEN fault IS NOT NULL THEN 'rejected'
        WHEN is_over THEN 'ended'
        WHEN line_with_same_id IS NOT NULL THEN 'rejected'
        WHEN is_future AND duration <= 0 THEN 'not_started'
        WHEN count = 0 THEN 'count_zero'
        @broken
        WHEN line > 0 THEN 'valued'
        ELSE random()::VARCHAR
    END AS verdict
    FROM derived
)
