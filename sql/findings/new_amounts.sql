-- One row: a new policy's main benefit against its product's, in logarithms. It is out of line alone if it is far
-- from the usual and well outside all the others, and together with its product's new business if their mean is off.
CREATE OR REPLACE TEMP TABLE odd_amounts AS
WITH usual AS (
    SELECT
        product_no, count(*) AS known, avg(magnitude) AS middle, greatest(stddev_pop(magnitude), 0.25) AS spread,
        min(magnitude) AS least, max(magnitude) AS most
    FROM (SELECT line, product_no, ln(nullif(if(@annuity > 0, @annuity, sum_insured), 0)) AS magnitude
        FROM policies WHERE coalesce(state, 'active') = 'active')
    ANTI JOIN newcomers USING (line)
    GROUP BY ALL
    HAVING count(magnitude) >= 5
),
measured AS (
    SELECT
        line, policy_id, closing, middle, spread, known, least, most,
        if(@annuity > 0, @annuity, sum_insured) AS benefit,
        ln(nullif(benefit, 0)) - round(middle, 9) AS off,
        avg(off) OVER product AS mean_off,
        count(*) OVER product AS arrived
    FROM arrivals JOIN usual USING (product_no) ANTI JOIN suspects USING (line)
    WHERE coalesce(state, 'active') = 'active'
    WINDOW product AS (PARTITION BY product_no)
)
SELECT *, round(CASE
    WHEN abs(mean_off) > greatest(ln(4), 4.5 * spread * sqrt(1 / arrived + 1 / known) * (1 + 4 / known)) THEN mean_off
    WHEN abs(off) > 4 * spread * (1 + 4 / known) AND middle + off NOT BETWEEN least - ln(2) AND most + ln(2) THEN off
END, 6) AS excess
FROM measured;

INSERT INTO suspects (finding, line, policy_id, effect, note)
SELECT 'new_amounts', line, policy_id, closing * (1 - exp(-excess)), format('{:,.0f}, usually {:,.0f}', benefit, exp(middle))
FROM odd_amounts
WHERE excess IS NOT NULL;

SELECT exp(median(excess)) FROM odd_amounts;
