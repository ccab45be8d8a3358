-- One row: the movement of the members' liabilities. What a cause costs is its actual strain less the expected one.
-- A row whose count has fallen shares that among the causes as they were expected.
WITH members AS (
    SELECT
        f.*, today.count AS today_count,
        exposure * coalesce(r.death_strain, 0) AS by_death,
        exposure * coalesce(r.disability_expected_at_risk, 0) AS by_disability,
        exposure * coalesce(r.withdrawal_expected_at_risk, 0) AS by_leaving,
        f.death_probability + f.disability_probability + f.withdrawal_probability AS any_exit,
        CASE
            WHEN cause = 'death' OR (f.state = 'spouse' AND was_state <> 'spouse') OR alteration = 'other survivors' THEN 'deaths'
            WHEN f.state = 'disabled' AND was_state = 'active' THEN 'disabilities'
            WHEN cause IN ('lapse', 'other') OR (f.state = 'deferred' AND was_state = 'active') THEN 'leavers'
            WHEN cause IS NOT NULL OR alteration <> 'other data' THEN 'other'
            WHEN f.state <> 'active' THEN 'increases'
            WHEN today.salary IS NOT NULL THEN 'salaries'
            ELSE 'other'
        END AS event,
        if(today_count < f.count AND any_exit > 0 AND alteration = 'other data', (today_count / f.count - 1) * aged, 0) AS thinned,
        coalesce(closing, 0) - aged - thinned AS strain
    FROM followed AS f
    LEFT JOIN revalued_results AS r USING (line)
    LEFT JOIN (SELECT line, count, @salary AS salary FROM policies) AS today ON today.line = today_line
    WHERE was_state IS NOT NULL
),
parts (step, amount) AS (
    SELECT unnest([
        'opening', 'basis_change', 'service_cost', 'benefits_paid', 'interest', event, 'deaths', 'disabilities', 'leavers', 'other'
    ]), unnest([
        opening, revalued - opening, premiums, -benefits,
        aged + by_death + by_disability + by_leaving - revalued - premiums + benefits,
        strain,
        if(thinned = 0, 0, thinned * death_probability / any_exit) - by_death,
        if(thinned = 0, 0, thinned * disability_probability / any_exit) - by_disability,
        if(thinned = 0, 0, thinned * withdrawal_probability / any_exit) - by_leaving,
        if(state IS NULL, -coalesce(closing, 0), 0)
    ])
    FROM members
    UNION ALL
    SELECT CASE state WHEN 'spouse' THEN 'deaths' WHEN 'disabled' THEN 'disabilities' WHEN 'deferred' THEN 'leavers'
        WHEN 'active' THEN 'new_members' ELSE 'other' END, closing
    FROM newcomers JOIN (SELECT line, state FROM policies WHERE state IS NOT NULL) USING (line)
    UNION ALL SELECT 'other', closing FROM followed WHERE was_state IS NULL AND state IS NOT NULL
    UNION ALL SELECT 'closing', balance_reserve FROM results SEMI JOIN (FROM policies WHERE state IS NOT NULL) USING (line)
)
SELECT step, exact_sum(amount) + 0 FROM parts GROUP BY step;
