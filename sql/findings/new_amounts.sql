-- One row: a new part's main benefit against its product's, in logarithms. It is out of line alone if it is far
-- from the usual and well outside all the others, and together with its product's new business if their mean is off.
-- Increases are compared with increases. Each limit is wider where few rows are known.
CREATE OR REPLACE TEMP TABLE odd_amounts AS
WITH usual AS (
    SELECT
        product, is_later_part, count(*) AS known, avg(magnitude) AS middle,
        greatest(stddev_pop(magnitude), $least_spread) AS spread, min(magnitude) AS least, max(magnitude) AS most
    FROM (
        SELECT line, product, line <> policy_line AS is_later_part, ln(nullif(main_benefit(sum_insured, annuity, salary), 0)) AS magnitude
        FROM parts_now WHERE coalesce(state, 'active') = 'active'
    )
    ANTI JOIN newcomers USING (line)
    GROUP BY ALL
    HAVING count(magnitude) >= $fewest_like_rows
),
measured AS (
    SELECT
        line, policy_id, part, closing, middle, spread, known, least, most,
        main_benefit(sum_insured, annuity, salary) AS benefit,
        ln(nullif(benefit, 0)) - round(middle, 9) AS off,
        avg(off) OVER like_rows AS mean_off,
        count(*) OVER like_rows AS arrived,
        spread * (1 + 4 / known) AS deviation
    FROM (SELECT *, line <> policy_line AS is_later_part FROM arrivals)
    JOIN usual USING (product, is_later_part)
    ANTI JOIN suspects USING (line)
    WHERE coalesce(state, 'active') = 'active'
    WINDOW like_rows AS (PARTITION BY product, is_later_part)
)
SELECT *, round(CASE
    WHEN abs(mean_off) > greatest(ln($new_business_factor), $new_business_deviations * deviation * sqrt(1 / arrived + 1 / known))
        THEN mean_off
    WHEN abs(off) > $new_amount_deviations * deviation
        AND middle + off NOT BETWEEN least - ln($new_amount_range) AND most + ln($new_amount_range) THEN off
END, 6) AS excess
FROM measured;

INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT
    'new_amounts', line, policy_id, closing * (1 - exp(-excess)),
    of_part(part, format('{:,.0f}, usually {:,.0f}', benefit, exp(middle)))
FROM odd_amounts
WHERE excess IS NOT NULL;

INSERT INTO corrections SELECT 'new_amounts', line, exp(-excess), 1 FROM odd_amounts WHERE excess IS NOT NULL;

SELECT exp(median(excess)) FROM odd_amounts;
