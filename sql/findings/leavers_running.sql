UNION ALL
SELECT
    NULL, p.product, p.state, duration,
    duration + if(exit_date IS NULL, if(has_run_out, 1, 0.5) * $period, greatest((exit_date - $then) / 365.25, 0)),
    premium_term, deferment, term, frequency, annuity_frequency, false, 0, 0, 0, 0, p.count * annuity, premium, 0
FROM previous.policies AS p
JOIN (SELECT line, @premium AS premium FROM previous.results) USING (line)
JOIN (SELECT line, exit_date, has_run_out FROM followed WHERE cause IS NOT NULL) USING (line)
