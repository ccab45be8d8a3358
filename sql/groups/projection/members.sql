-- One row: a life in a policy year, with the values at its start of a pension of the index 1 in each state. `_own` is
-- the member's part, and `_widowed` that of a spouse who is there now. "Waiting" is deferred and then retired.
CREATE OR REPLACE TEMP TABLE life_years AS
WITH yearly AS (
    SELECT
        life, t, retirement, spouse_ratio, salary_growth, disabled_mortality,
        instalments($v, annuity_frequency, arrears, 0) AS a, instalments($v, annuity_frequency, arrears, 1) AS b,
        CASE WHEN state = 'spouse' THEN spouse_mortality WHEN t < retirement THEN mortality ELSE retired_mortality END
            AS death,
        if(t < retirement, dependent($are_dependent, mortality, disability, withdrawal), 0) AS dies,
        if(t < retirement, dependent($are_dependent, disability, mortality, withdrawal), 0) AS is_disabled,
        if(t < retirement, dependent($are_dependent, withdrawal, mortality, disability), 0) AS leaves,
        if(t < spouse_since, 0, partner) AS spouse_death,
        if(spouse = $known, 1 - spouse_death, 1) AS spouse_stays,
        CASE WHEN state = 'spouse' THEN 0 WHEN spouse = $known THEN spouse_stays WHEN spouse = $assumed THEN married ELSE 0 END
            AS leaves_a_spouse,
        grown(escalation, t) AS rise, 1 + escalation AS one_rise,
        grown($revaluation, least(t, retirement)) * grown(escalation, greatest(t - retirement, 0)) AS waited,
        waited * (1 + if(t < retirement, $revaluation, escalation)) AS waited_next
    FROM life_rates JOIN insured_lives USING (life)
),
surviving AS (
    SELECT
        *,
        coalesce(sum(log_of(1 - dies - is_disabled - leaves)) OVER before, 0) AS log_active,
        coalesce(sum(log_of(spouse_stays)) OVER before, 0) AS log_spouse,
        coalesce(product($v * greatest(1 - spouse_death, 1e-30)) OVER before, 1) AS d_spouse,
        coalesce(product($v * greatest(1 - death, 1e-30)) OVER before, 1) AS d_waiting,
        coalesce(product($v * greatest(1 - disabled_mortality, 1e-30)) OVER before, 1) AS d_disabled,
        coalesce(product(1 + salary_growth) OVER before, 1) / first(1 + salary_growth) OVER so_far AS last_salary
    FROM yearly
    WINDOW
        before AS (PARTITION BY life ORDER BY t ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        so_far AS (PARTITION BY life ORDER BY t ROWS UNBOUNDED PRECEDING)
),
spouses AS (
    SELECT
        *,
        spouse_ratio * rise * (a - b * spouse_death) AS spouse_flow,
        from_here(sum(d_spouse * spouse_flow) OVER later, d_spouse, spouse_flow) AS spouse
    FROM surviving
    WINDOW later AS (PARTITION BY life ORDER BY t DESC ROWS UNBOUNDED PRECEDING)
),
flows AS (
    SELECT
        *,
        -- For a death in this year of a member whose pension would have been 1 in the next.
        $v * leaves_a_spouse * lag(spouse, 1, 0) OVER (PARTITION BY life ORDER BY t DESC) / (rise * one_rise) AS on_death,
        $disability_ratio * rise * (a - b * disabled_mortality) AS disabled_flow,
        disabled_mortality * on_death * rise * one_rise AS disabled_legacy,
        if(t < retirement, 0, waited * (a - b * death)) AS waiting_flow,
        death * on_death * waited_next AS waiting_legacy,
        exp(log_spouse) AS together
    FROM spouses
),
valued AS (
    SELECT
        *,
        from_here(sum(d_disabled * disabled_flow) OVER later, d_disabled, disabled_flow) / rise AS disabled_own,
        from_here(sum(d_disabled * together * disabled_legacy) OVER later, d_disabled * together, disabled_legacy) / rise
            AS disabled_widowed,
        from_here(sum(d_waiting * waiting_flow) OVER later, d_waiting, waiting_flow) / waited AS waiting_own,
        from_here(sum(d_waiting * together * waiting_legacy) OVER later, d_waiting * together, waiting_legacy) / waited
            AS waiting_widowed
    FROM flows
    WINDOW later AS (PARTITION BY life ORDER BY t DESC ROWS UNBOUNDED PRECEDING)
)
SELECT
    life, t, rise, waited, last_salary, last_salary * (1 + salary_growth) AS salary, log_active, log_spouse,
    dies + is_disabled + leaves AS exits, disabled_own, disabled_widowed, waiting_own, waiting_widowed,
    -- An active member's exits in this year, for each unit of the pension earned and of a leaver's.
    $v * is_disabled * lag(disabled_own, 1, 0) OVER next AS exit_own,
    dies * on_death + $v * is_disabled * spouse_stays * lag(disabled_widowed, 1, 0) OVER next AS exit_widowed,
    $vests * $v * leaves * lag(waiting_own, 1, 0) OVER next AS leaver_own,
    $vests * $v * leaves * spouse_stays * lag(waiting_widowed, 1, 0) OVER next AS leaver_widowed
FROM valued
WINDOW next AS (PARTITION BY life ORDER BY t DESC);

-- One row: a contract from a start, as in lives.sql. Under a unit-credit method `annuity` is what has been earned.
CREATE OR REPLACE TEMP TABLE unit_values AS
WITH contracts AS (
    SELECT
        *, instalments($v, frequency, 0, 0) AS a, instalments($v, frequency, 0, 1) AS b,
        if(state = 'active', retirement, 0) AS working
    FROM (
        SELECT DISTINCT contract, life, state, retirement, service_at_issue, by_salary, has_salary, premium_term, frequency
        FROM members
    )
),
-- One row: a year of service that is still to come, or the year in which the member draws a pension or waits for one.
years AS (
    SELECT
        c.*, start, alive, dead, s.log_active AS log_start, s.log_spouse AS log_together, s.last_salary AS salary_before,
        s.salary AS salary_now, r.last_salary AS final_salary, r.waited AS waited_at_retirement,
        unnest(range(start, greatest(working, start) + 1))::SMALLINT AS t
    FROM starts JOIN contracts AS c USING (contract)
    JOIN life_years AS s ON (s.life, s.t) = (c.life, start)
    JOIN life_years AS r ON (r.life, r.t) = (c.life, retirement)
),
flows AS (
    SELECT
        *,
        pow($v, t - start) * exp(log_active - log_start) AS worth,
        exp(log_spouse - log_together) AS together,
        least(t + 1, working) AS k,
        served(service_at_issue, k, $max_service) AS service,
        if(by_salary > 0, if(t < working, salary, final_salary), 1) AS pensionable,
        if(by_salary > 0, $accrual * service * pensionable, 1) AS earned,
        if(by_salary > 0, earned, share_of(service, served(service_at_issue, working, $max_service))) AS vested,
        CASE state WHEN 'active' THEN earned * waited / waited_at_retirement WHEN 'deferred' THEN waited ELSE rise END
            AS pension,
        worth * CASE
            WHEN t < working THEN earned * (exit_own + together * exit_widowed) + vested * (leaver_own + together * leaver_widowed)
            WHEN state = 'disabled' THEN pension * (disabled_own + disabled_widowed)
            ELSE pension * (waiting_own + together * waiting_widowed)
        END AS benefits,
        $method <> 'entry_age' AND start < working AS is_accruing,
        $method = 'unit_credit' AND by_salary > 0 AS by_todays_salary,
        share_of(served(service_at_issue, start, $max_service), service) * if(by_todays_salary, salary_before / pensionable, 1) AS share_now,
        if(k = start + 1, 1, share_of(served(service_at_issue, start + 1, $max_service), service) * if(by_todays_salary, salary_now / pensionable, 1))
            AS share_next,
        if(t < least(working, premium_term) AND $method = 'entry_age', if(has_salary > 0, salary, 1), 0) AS contribution
    FROM years JOIN life_years USING (life, t)
)
SELECT
    contract, start, alive, dead, 0 AS sum_insured, 0 AS bonus, 0 AS cover, 0 AS refund,
    sum(benefits * if(is_accruing, share_now, 1)) AS annuity,
    sum(worth * contribution * (a - b * exits)) AS premium,
    sum(if(t = start, contribution, 0)) AS premium_due,
    sum(if(t = start AND t >= retirement, pension * if(state = 'disabled', $disability_ratio, 1), 0)) AS annuity_due,
    sum(if(is_accruing, benefits * (share_next - share_now), 0)) AS normal_cost
FROM flows
GROUP BY ALL;

CREATE OR REPLACE TEMP VIEW levelled AS
SELECT
    members.*,
    1 AS sum_level,
    CASE
        WHEN state = 'deferred' THEN waited
        WHEN state <> 'active' THEN rise
        WHEN by_salary > 0 THEN salary
        ELSE grown(escalation, greatest(stated_in - retirement, 0))
    END AS annuity_level,
    if(has_salary > 0, salary, 1) AS premium_level
FROM members JOIN life_years AS y ON (y.life, y.t) = (members.life, stated_in);
