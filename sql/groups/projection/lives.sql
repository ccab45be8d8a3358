-- One row: a life in a policy year.
CREATE OR REPLACE TEMP TABLE life_years AS
SELECT
    life, t, if(rate = 1, 1, least(rate * (1 + extra), 1)) AS q,
    coalesce(sum(log_of(1 - q)) OVER (PARTITION BY life ORDER BY t ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)
        AS log_alive
FROM life_rates JOIN insured_lives USING (life);

-- One row: a contract from a start, with the present values of one unit of each amount of year 0. `_due` is what
-- falls due in the start's own year.
CREATE OR REPLACE TEMP TABLE unit_values AS
WITH moments AS (
    SELECT *, @moments FROM (SELECT DISTINCT v, frequency, annuity_frequency, arrears FROM contracts)
),
-- One row: a set of survivors that agrees with what is known, with its chance from issue. The empty set stands for
-- a contract that has stopped. Where no set can be reached any more, all who are not known to be dead are alive.
sets AS (
    SELECT *, CASE
        WHEN NOT list_contains($running_sets, $all_alive & ~dead) THEN (survivors = 0)::DOUBLE
        WHEN survivors = 0 OR survivors & dead > 0 OR alive & ~survivors > 0 THEN 0
        ELSE @chance_of_the_set + if(survivors = $all_alive & ~dead, 1e-200, 0)
    END AS weight
    FROM (
        SELECT contracts.*, start, alive, dead, @logs, unnest(list_append($running_sets, 0)) AS survivors
        FROM starts JOIN contracts USING (contract)
        @at_the_start
    )
),
-- One row: such a set in one later year.
chances AS (
    SELECT years.*, @chances, weight * pow(v * (1 - $draw), years.t - start) AS worth
    FROM (
        SELECT *, unnest(range(start, last_year + 1))::SMALLINT AS t
        FROM sets JOIN moments USING (v, frequency, annuity_frequency, arrears)
        WHERE weight > 0
    ) AS years
    @in_the_year
),
flows AS (
    SELECT
        *,
        @running AS running,
        @stopping AS stopping,
        -- Where a stop and a draw fall in one year, each is first half of the time.
        stopping * (1 - $draw / 2) AS dying,
        if(t < term, v * ($pays_on_death * dying * (t >= waiting_period)::INTEGER + $draw * (running - stopping / 2)), 0)
            + if(t = term, $pays_at_maturity * running, 0) AS claims,
        if(t < premium_term, grown(premium_escalation, t), 0) AS premium,
        if(t BETWEEN deferment AND if($is_listed, term, term - 1), grown(escalation, t - deferment), 0) AS annuity,
        deferment + guarantee - t AS guaranteed_years
    FROM chances
),
summed AS (
    SELECT
        contract, start, alive, dead, term, escalation, v,
        sum(if(t = start, weight, 0)) AS whole,
        sum(worth * claims * grown(escalation, t) * outstanding(decrease, loan_rate, term, t)) AS sum_insured,
        sum(worth * claims) AS bonus,
        sum(worth * CASE
            WHEN guaranteed_years <= 0 OR annuity = 0 THEN annuity * (@annuity_paid)
            -- All the guaranteed years at once, in the first of them that is left.
            WHEN t = greatest(deferment, start) THEN annuity * annuity_moments_0 * if(t = start, 1, running)
                * geometric((1 + escalation) * v, guaranteed_years)
            ELSE 0
        END) AS annuity,
        sum(CASE WHEN t < waiting_period OR (refund > 0 AND (t < deferment OR NOT $is_annuity)) THEN
            worth * v * dying * geometric(1 + premium_escalation, least(t + 1, premium_term)) ELSE 0 END) AS refund,
        sum(worth * premium * (@premium_paid - $draw * premium_moments_1 * @premium_at_the_end)) AS premium,
        sum(if(t < cover_term, worth * running, 0)) AS cover,
        sum(if(t = start, weight * premium * @premium_due, 0)) AS premium_due,
        sum(if(t = start, weight * annuity * if(guaranteed_years > 0, 1, @annuity_due), 0)) AS annuity_due
    FROM flows
    GROUP BY ALL
)
SELECT
    contract, start, alive, dead,
    if($is_certain, pow(v, term - start) * grown(escalation, term), sum_insured / whole) AS sum_insured,
    if($is_certain, pow(v, term - start), bonus / whole) AS bonus,
    if($is_certain, geometric(v, term - start), cover / whole) AS cover,
    annuity / whole AS annuity, refund / whole AS refund, premium / whole AS premium,
    premium_due / whole AS premium_due, annuity_due / whole AS annuity_due, 0 AS normal_cost
FROM summed;

-- One row: a policy, with what its amounts have grown by since year 0.
CREATE OR REPLACE TEMP VIEW levelled AS
SELECT
    *,
    if(getvariable('pays_a_sum'), grown(escalation, stated_in), 1)
        * if(getvariable('states_what_is_outstanding'), outstanding(decrease, loan_rate, term, stated_in), 1) AS sum_level,
    grown(escalation, greatest(stated_in - deferment, 0)) AS annuity_level,
    grown(premium_escalation, stated_in) AS premium_level
FROM to_project;
