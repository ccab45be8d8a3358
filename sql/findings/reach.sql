-- One row: a finding with policies, and how much of the portfolio it may move: the largest of its shares of the
-- benefits, of their squares and of the office premiums. Of a changed amount, only the change counts.
WITH amounts AS (
    SELECT policy_id, true AS is_today, count * (sum_insured + 10 * annuity) AS benefit, count * gross_premium AS premium FROM parts_now
    UNION ALL
    SELECT policy_id, false, count * (sum_insured + 10 * annuity), count * gross_premium FROM parts_before
),
whole AS (
    SELECT exact_sum(benefit) AS benefits, large_sum(benefit ** 2) AS squares, exact_sum(premium) AS premiums FROM amounts WHERE is_today
),
listed AS (
    SELECT finding, policy_id, exact_sum(abs(effect)) AS weight, max(of_amounts) AS of_amounts
    FROM suspects LEFT JOIN corrections USING (finding, line)
    WHERE list_contains($findings, finding)
    GROUP BY ALL
),
by_policy AS (
    SELECT
        finding, weight, max(premium) AS premium,
        coalesce(exact_sum(if(is_today, benefit, 0)), 0) AS now,
        coalesce(now * of_amounts, if(finding IN ('altered_sum_insured', 'altered_annuity') OR now = 0, exact_sum(if(is_today, 0, benefit)), 0))
            AS otherwise
    FROM listed JOIN amounts USING (policy_id)
    GROUP BY finding, policy_id, weight, of_amounts
)
SELECT
    finding, coalesce(exact_sum(weight), 0) AS weight, coalesce(greatest(
        exact_sum(abs(now - otherwise)) / nullif(any_value(benefits), 0),
        large_sum(abs(now ** 2 - otherwise ** 2)) / nullif(any_value(squares), 0),
        exact_sum(premium) / nullif(any_value(premiums), 0)
    ), 0) AS share
FROM by_policy, whole
GROUP BY finding
ORDER BY share DESC, finding;
