-- The value of 1 a year and of what follows it, from its discounted flows. Where D is too small for a double,
-- this year's flow is all.
CREATE OR REPLACE TEMP MACRO for_life(flows, d, last_flow) AS coalesce(flows / nullif(d, 0), last_flow);

-- One row: a member's age on a line, for a pension in `frequency` instalments.
-- `n` is D times the value of a pension of 1; for an active member, of the exits before retirement alone.
-- `at_retirement` is what retiring at this age changes in that.
CREATE OR REPLACE TEMP TABLE pension_columns AS
-- A pension can start after an age with q = 1, as past a table's end, so its D starts anew in each such stretch.
WITH stretches AS (
    SELECT
        *,
        count(*) FILTER (spouse_death = 1) OVER younger AS spouse_stretch,
        count(*) FILTER (disabled_death = 1) OVER younger AS disabled_stretch,
        count(*) FILTER (retired_death = 1) OVER younger AS retired_stretch
    FROM pension_rates JOIN commutation USING (line, age) JOIN line_instalments USING (line)
    WHERE frequency IN (SELECT annuity_frequency FROM policies WHERE state IS NOT NULL)
    WINDOW younger AS (PARTITION BY line, frequency ORDER BY age ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
discounted AS (
    SELECT
        *,
        coalesce(product(discount * (1 - spouse_death)) OVER spouse_younger, 1) AS d_spouse,
        coalesce(product(discount * (1 - disabled_death)) OVER disabled_younger, 1) AS d_disabled,
        coalesce(product(discount * (1 - retired_death)) OVER retired_younger, 1) AS d_retired
    FROM stretches
    WINDOW
        spouse_younger AS (PARTITION BY line, frequency, spouse_stretch ORDER BY age
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        disabled_younger AS (PARTITION BY line, frequency, disabled_stretch ORDER BY age
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        retired_younger AS (PARTITION BY line, frequency, retired_stretch ORDER BY age
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
spouses AS (
    SELECT
        *,
        spouse_ratio * (a - b * spouse_death) AS spouse_flow,
        for_life(sum(d_spouse * spouse_flow) OVER older, d_spouse, spouse_flow) AS spouse
    FROM discounted
    WINDOW older AS (PARTITION BY line, frequency, spouse_stretch ORDER BY age DESC ROWS UNBOUNDED PRECEDING)
),
deaths AS (
    SELECT *, discount * married * lead(spouse, 1, spouse) OVER (PARTITION BY line, frequency ORDER BY age) AS on_death
    FROM spouses
),
pensioners AS (
    SELECT
        *,
        a + (on_death - b) * retired_death AS retired_flow,
        disability_ratio * (a - b * disabled_death) + on_death * disabled_death AS disabled_flow,
        for_life(sum(d_retired * retired_flow) OVER retired_older, d_retired, retired_flow) AS retired,
        for_life(sum(d_disabled * disabled_flow) OVER disabled_older, d_disabled, disabled_flow) AS disabled
    FROM deaths
    WINDOW
        retired_older AS (PARTITION BY line, frequency, retired_stretch ORDER BY age DESC ROWS UNBOUNDED PRECEDING),
        disabled_older AS (PARTITION BY line, frequency, disabled_stretch ORDER BY age DESC ROWS UNBOUNDED PRECEDING)
),
exits AS (
    SELECT
        *,
        active_death * on_death
        + disability * discount * lead(disabled, 1, disabled) OVER (PARTITION BY line, frequency ORDER BY age)
            AS active_flow
    FROM pensioners
),
by_state AS (
    SELECT
        line, frequency, age, d, retired,
        CASE state
            WHEN 'active' THEN sum(d * active_flow) OVER older
            WHEN 'disabled' THEN d * disabled
            WHEN 'retired' THEN d * retired
            WHEN 'spouse' THEN a * n - b * m / discount
        END AS pension
    FROM exits
    WINDOW older AS (PARTITION BY line, frequency ORDER BY age DESC ROWS UNBOUNDED PRECEDING)
)
SELECT line, frequency, age, pension AS n, d * retired - pension AS at_retirement FROM by_state;
