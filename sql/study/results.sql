-- One row: a cause of exit in one cell of the keys asked for. A rate q is expected as the force −ln(1 − q).
WITH exposed AS (
    SELECT
        s.*, if(has_start IS FALSE, NULL, s.t + 1) AS policy_year, (floor((entry_age + s.t) / $band) * $band)::INTEGER AS age, before,
        unnest(['death', 'lapse', 'disability']) AS cause,
        unnest([r.death, if(state IS NULL, l.rate, r.withdrawal), r.disability]) AS q
    FROM slices AS s
    LEFT JOIN rates AS r USING (life, t)
    LEFT JOIN lapse_rates AS l USING (product, t)
    LEFT JOIN closes ON closes.seen = reported
),
counted AS (
    SELECT *, if(event = cause, count, 0) AS actual, exposure * -ln(1 - if(q > 0.99, 0.99, q)) AS expected
    FROM exposed
    WHERE cause = 'death' OR coalesce(state, 'active') = 'active' AND (cause = 'lapse' OR state IS NOT NULL) OR event = cause
)
SELECT
    cause @keys,
    coalesce(exact_sum(exposure), 0) AS exposure, exact_sum(actual) AS actual, exact_sum(expected) AS expected,
    sqrt(exact_sum(expected)) AS sd,
    exact_sum(actual * sum_insured) AS actual_sum_insured, exact_sum(expected * sum_insured) AS expected_sum_insured,
    sqrt(large_sum(expected * sum_insured * sum_insured)) AS sum_insured_sd,
    exact_sum(actual * annuity) AS actual_annuity, exact_sum(expected * annuity) AS expected_annuity,
    sqrt(large_sum(expected * annuity * annuity)) AS annuity_sd,
    exact_sum(if(event_date <= before, actual, 0)) AS reported_late,
    exact_sum(actual * (reported - event_date)) / nullif(exact_sum(actual), 0) AS mean_delay_days
FROM counted
GROUP BY ALL
ORDER BY ALL;
