-- The share of a yearly amount that falls due between two durations, where it is payable from `first` to `last`.
CREATE OR REPLACE TEMP MACRO instalments_by(years, m, arrears) AS if(arrears, floor(years * m + 1e-5), ceil(years * m - 1e-5)) / m;
CREATE OR REPLACE TEMP MACRO due_between(since, upto, first, last, m, arrears) AS
    instalments_by(greatest(least(upto, last) - first, 0), m, arrears)
    - instalments_by(greatest(least(since, last) - first, 0), m, arrears);

-- The same for an amount that is stated for the policy year `stated` and rises from the year after `first`.
CREATE OR REPLACE TEMP MACRO risen(rise, year, first, stated) AS pow(1 + rise, greatest(year - first, 0) - greatest(stated - first, 0));
CREATE OR REPLACE TEMP MACRO rising_between(since, upto, first, last, m, arrears, rise, stated) AS
    due_between(since, greatest(floor(upto), since), first, last, m, arrears) * risen(rise, floor(upto) - 1, first, stated)
    + due_between(greatest(floor(upto), since), upto, first, last, m, arrears) * risen(rise, floor(upto), first, stated);

-- One row: an item and a product, with the reserve of the rows that it comes from. Rows that have changed their
-- state, or left on an unknown day, count for half of the period.
WITH running AS (
    SELECT
        p.line, p.product, state, duration - $period AS since, duration AS upto, premium_term, deferment, term, frequency,
        annuity_frequency, @arrears > 0 AS arrears, @escalation AS rise, @premium_escalation AS premium_rise,
        @stated_in AS stated, abs(balance_reserve) AS size,
        p.count * annuity * if((@is_reduced) AND duration > deferment + @guarantee, @reversion, 1) AS annuity,
        if(@has_stopped, 0, premium) AS premium,
        -- A new policy that pays no premium was bought with a single one.
        if(duration <= $period + 1e-6 AND premium_term = 0 AND state IS NULL, balance_reserve, 0) AS single_premium
    FROM policies AS p JOIN (SELECT line, balance_reserve, @premium AS premium FROM results) USING (line)
    @leavers
),
paid AS (
    SELECT product, size, unnest(['premiums', 'annuities']) AS item, unnest([
        single_premium + premium * if(
            $accrue[list_position($products, product)],
            upto - greatest(since, 0),
            rising_between(since, upto, 0, premium_term, frequency, false, premium_rise, stated)
        ),
        annuity * rising_between(since, upto, deferment, term, annuity_frequency, arrears, rise, stated) * CASE
            WHEN state IN ('active', 'deferred') THEN 0
            WHEN state = 'disabled' THEN $disability_ratios[list_position($products, product)]
            ELSE 1
        END * if(line IN (@moved_on), 0.5, 1)
    ]) AS amount
    FROM running
)
SELECT item, product, exact_sum(amount) AS amount, exact_sum(if(amount > 0, size, 0)) AS size FROM paid GROUP BY ALL;
