-- One row: a life in a year, with the values at its start of a yearly pension of 1 that starts or is running then.
-- `_own` is the member's part. `_widowed` is the spouse's part, which for a known spouse is for one who is alive then.
CREATE OR REPLACE TEMP TABLE life_years AS
WITH moments AS (
    SELECT
        *,
        instalments($v_retired, annuity_frequency, arrears, 0) AS a0,
        instalments($v_retired, annuity_frequency, arrears, 1) AS a1,
        instalments($v_retired, annuity_frequency, arrears, 2) AS a2
    FROM (SELECT DISTINCT annuity_frequency, arrears FROM insured_lives)
),
yearly AS (
    SELECT
        life, t, retirement, guarantee, spouse_ratio, a0, a1, a2, mortality, disability, withdrawal, retirement_rate,
        partner, disabled_mortality,
        $v_retired * (1 + escalation) AS w,
        if(state = 'spouse', spouse_mortality, retired_mortality) AS death,
        CASE spouse WHEN $known THEN 1 WHEN $assumed THEN married ELSE 0 END AS has_spouse,
        -- A spouse who is followed from the start of the pension may die first, also in the year of the member's death.
        spouse = $known OR $married_at_retirement AS is_followed,
        if(is_followed, partner, 0) AS spouse_death,
        if(spouse = $known, partner, 0) AS known_death
    FROM life_rates JOIN insured_lives USING (life) JOIN moments USING (annuity_frequency, arrears)
),
discounted AS (
    SELECT
        *,
        coalesce(product(w * greatest(1 - partner, 1e-30)) OVER before, 1) AS d_spouse,
        coalesce(product(w * greatest(1 - death, 1e-30)) OVER before, 1) AS d_retired,
        coalesce(product(w * greatest(1 - disabled_mortality, 1e-30)) OVER before, 1) AS d_disabled,
        coalesce(product(greatest(1 - spouse_death, 1e-30)) OVER before, 1) AS together,
        coalesce(product(1 - known_death) OVER before, 1) AS known_alive
    FROM yearly
    WINDOW before AS (PARTITION BY life ORDER BY t ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
for_life AS (
    SELECT
        *,
        spouse_ratio * from_here(sum(d_spouse * (a0 - a1 * partner)) OVER later, d_spouse, a0 - a1 * partner) AS widow,
        from_here(sum(d_retired * (a0 - a1 * death)) OVER later, d_retired, a0 - a1 * death) AS unguaranteed,
        $disability_ratio * from_here(
            sum(d_disabled * (a0 - a1 * disabled_mortality)) OVER later, d_disabled, a0 - a1 * disabled_mortality
        ) AS disabled_own
    FROM discounted
    WINDOW later AS (PARTITION BY life ORDER BY t DESC ROWS UNBOUNDED PRECEDING)
),
on_death AS (
    SELECT
        *,
        lead(widow, 1, 0) OVER ahead AS widow_next,
        if(is_followed, 1, has_spouse) * (spouse_ratio * (a1 - a2 * spouse_death) + w * (1 - spouse_death) * widow_next)
            AS legacy,
        a0 * geometric(w, guarantee) AS guaranteed,
        guaranteed + from_here(
            lead(d_retired * unguaranteed, guarantee, 0) OVER ahead, d_retired, if(guarantee = 0, unguaranteed, 0)
        ) AS retired_own
    FROM for_life
    WINDOW ahead AS (PARTITION BY life ORDER BY t)
)
SELECT
    life, t, mortality, disability, withdrawal, retirement_rate, known_alive, widow, guaranteed, retired_own, disabled_own,
    if(is_followed, has_spouse, 1) * from_here(
        sum(d_retired * together * death * legacy) OVER later, d_retired * together, death * legacy
    ) AS retired_widowed,
    if(is_followed, has_spouse, 1) * from_here(
        sum(d_disabled * together * disabled_mortality * legacy) OVER later, d_disabled * together, disabled_mortality * legacy
    ) AS disabled_widowed,
    -- At the end of this year, for a death in it before retirement.
    if($spouse_before_retirement, has_spouse * known_alive * (1 - known_death) * widow_next, 0) AS death_before
FROM on_death
WINDOW later AS (PARTITION BY life ORDER BY t DESC ROWS UNBOUNDED PRECEDING);

-- One row: an active or deferred life at a time k up to n, with today's value of its exits then.
-- `on_pension` is for each unit of the pension earned, `on_leaving` of a leaver's, and `on_lump_sum` of the lump sum.
CREATE OR REPLACE TEMP TABLE unit_values AS
WITH times AS (
    SELECT
        life, state, retirement, now.t AS k,
        -- The rates and the spouse's pension of the year that ends at k.
        coalesce(past.mortality, 0) AS q, coalesce(past.death_before, 0) AS widowed,
        coalesce(dependent($are_dependent, past.mortality, past.disability, past.withdrawal), 0) AS dies,
        coalesce(dependent($are_dependent, past.disability, past.mortality, past.withdrawal), 0) AS is_disabled,
        coalesce(dependent($are_dependent, past.withdrawal, past.mortality, past.disability), 0) AS leaves,
        greatest(1 - dies - is_disabled - leaves, 0)
            * CASE WHEN k = retirement THEN 1 WHEN k = 0 THEN 0 ELSE now.retirement_rate END AS retires,
        (1 - $commuted_share) * now.retired_own + $commuted_share * $commutation_factor
            + now.known_alive * now.retired_widowed AS on_retiring,
        now.disabled_own + now.known_alive * now.disabled_widowed AS on_disability
    FROM insured_lives
    JOIN life_years AS now USING (life)
    LEFT JOIN (SELECT * REPLACE (t + 1 AS t) FROM life_years) AS past USING (life, t)
    WHERE state IN ('active', 'deferred') AND now.t <= retirement
),
discounted AS (
    SELECT
        *,
        pow($v, k) * coalesce(product(greatest(1 - dies - is_disabled - leaves - retires, 0)) OVER before, 1) AS d_active,
        pow($v * (1 + $revaluation), k) * coalesce(product(greatest(1 - q, 1e-30)) OVER before, 1) AS d_deferred
    FROM times
    WINDOW before AS (PARTITION BY life ORDER BY k ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
deferred AS (
    SELECT
        *,
        if(k = retirement, on_retiring, from_here(
            sum(d_deferred * (q * widowed + if(k = retirement, (1 - q) * on_retiring, 0))) OVER later,
            d_deferred * greatest(1 - q, 1e-30), 0
        )) AS deferred_pension
    FROM discounted
    WINDOW later AS (PARTITION BY life ORDER BY k DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
salaries AS (
    SELECT life, t, index / sum(index) FILTER (t = $stated_year) OVER (PARTITION BY life) AS salary
    FROM (
        SELECT life, t, product(1 + growth) OVER (PARTITION BY life ORDER BY t) / (1 + growth) AS index FROM salary_rates
    )
),
final_salaries AS (
    SELECT
        life, t AS k,
        avg(salary) OVER (PARTITION BY life ORDER BY t ROWS BETWEEN $final_average PRECEDING AND 1 PRECEDING) AS mean,
        t = 0 AS is_today, t = 1 AS is_next
    FROM salaries
)
SELECT
    life, k, deferred_pension, mean AS final_salary,
    sum(mean) FILTER (is_today) OVER whole AS salary_today, sum(mean) FILTER (is_next) OVER whole AS salary_next,
    d_active * (
        dies * widowed + is_disabled * on_disability
        + retires * greatest(1 - $early_reduction * (retirement - k), 0) * on_retiring
    ) AS on_pension,
    if($leavers_keep, d_active * leaves * deferred_pension, 0) AS on_leaving,
    d_active * (
        $pays_on_death * dies + $pays_on_disability * is_disabled + $pays_on_withdrawal * leaves + $pays_on_retirement * retires
    ) AS on_lump_sum
FROM deferred JOIN final_salaries USING (life, k)
WINDOW whole AS (PARTITION BY life);

INSERT INTO projected_groups (group_no, net, balance, premium, unearned_premium)
-- One row: like active members, and one time k at which they can leave.
WITH exits AS (
    SELECT
        *,
        least(counted_service, $max_service) AS service_today,
        least(counted_service + least(1, retirement) * service_goes_on, $max_service) AS service_next,
        least(counted_service + k * service_goes_on, $max_service) AS service,
        least(counted_service + retirement * service_goes_on, $max_service) AS full_service,
        by_service AND $by_salary AS on_salary,
        on_salary AND NOT $is_projected AS on_todays_salary,
        -- A fixed pension with no service to spread it over is earned already.
        NOT by_service AND full_service = 0 AS is_earned,
        if(k >= vested_from, on_leaving, 0) AS vested,
        -- The exits' value, for each year of service and each unit of salary.
        CASE
            WHEN by_service THEN $accrual * (on_pension + vested) + if(k >= lump_sum_from, $lump_sum_accrual * on_lump_sum, 0)
            ELSE share_of(on_pension, service) + share_of(vested, full_service)
        END AS per_year,
        if(on_salary, final_salary, 1) AS projected,
        if(is_earned, on_pension + vested, per_year * service_today * if(on_todays_salary, salary_today, projected))
            AS liability,
        if(is_earned OR retirement = 0, liability, per_year * service_next * if(on_todays_salary, salary_next, projected))
            AS liability_next
    FROM (
        SELECT
            group_no, life, retirement, counted_service, service_goes_on, by_service, vested_from, lump_sum_from,
            exact_sum(amount) AS amount
        FROM scheme_members
        WHERE state = 'active'
        GROUP BY ALL
    )
    JOIN unit_values USING (life)
),
valued AS (
    SELECT group_no, amount * liability AS liability, amount * (liability_next - liability) AS normal_cost FROM exits
    UNION ALL
    SELECT group_no, amount * deferred_pension, 0
    FROM scheme_members JOIN unit_values USING (life)
    WHERE state = 'deferred' AND k = 0
    UNION ALL
    SELECT
        group_no,
        amount * CASE
            WHEN is_dead THEN guaranteed + if(spouse = $known, widow, 0)
            WHEN state = 'disabled' THEN disabled_own + disabled_widowed
            ELSE retired_own + retired_widowed
        END,
        0
    FROM scheme_members JOIN life_years USING (life)
    WHERE state NOT IN ('active', 'deferred') AND t = 0
)
SELECT group_no, exact_sum(liability), exact_sum(liability), exact_sum(normal_cost), 0 FROM valued GROUP BY group_no;
