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

-- One row: an item and a product, with the reserve of the rows that it comes from.
WITH staged AS (
    FROM policies
    UNION ALL BY NAME SELECT NULL::BOOLEAN AS alive_1, NULL::BOOLEAN AS alive_2, NULL::DOUBLE AS premium_instalment WHERE false
),
shapes AS (SELECT line, @shapes FROM policies),
valued AS (FROM results UNION ALL BY NAME SELECT NULL::DOUBLE AS gross_premium WHERE false),
running AS (
    SELECT
        p.product, p.product_no, p.state, p.duration - $period AS since, p.duration AS upto, premium_term, deferment, term,
        frequency, annuity_frequency, s.arrears > 0 AS arrears, s.escalation AS rise, s.premium_escalation AS premium_rise,
        s.stated_in AS stated, abs(v.balance_reserve) AS size,
        alive_1 IS FALSE OR alive_2 IS FALSE AND $either_reduces[p.product_no + 1] AS is_reduced,
        alive_1 IS FALSE AND $ends_with_first[p.product_no + 1] OR alive_2 IS FALSE AND $ends_with_second[p.product_no + 1]
            AS has_stopped,
        p.count * annuity * if(is_reduced AND p.duration > deferment + s.guarantee, s.reversion, 1) AS annuity,
        if(has_stopped, 0, office_premium(p, v, $instalment_loadings[p.product_no + 1])) AS premium,
        -- A new policy that pays no premium was bought with a single one.
        if(
            p.duration <= $period + 1e-6 AND premium_term = 0 AND p.state IS NULL,
            coalesce(nullif(premium_instalment, 0) * p.count, v.balance_reserve), 0
        ) AS single_premium
    FROM staged AS p JOIN shapes AS s USING (line) JOIN valued AS v USING (line)
),
paid AS (
    SELECT product, size, unnest(['premiums', 'annuities']) AS item, unnest([
        single_premium + premium * if(
            $accrue[product_no + 1],
            upto - greatest(since, 0),
            rising_between(since, upto, 0, premium_term, frequency, false, premium_rise, stated)
        ),
        annuity * rising_between(since, upto, deferment, term, annuity_frequency, arrears, rise, stated) * CASE
            WHEN state IN ('active', 'deferred') THEN 0
            WHEN state = 'disabled' THEN $disability_ratios[product_no + 1]
            ELSE 1
        END
    ]) AS amount
    FROM running
)
SELECT item, product, exact_sum(amount) AS amount, exact_sum(if(amount > 0, size, 0)) AS size FROM paid GROUP BY ALL;
