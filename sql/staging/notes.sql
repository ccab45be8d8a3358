-- What to warn of in rows that are valued, in the form of rules.sql. The reason is plain text.

WHEN has_term AND NOT p.takes_term AND read_term IS DISTINCT FROM 0
THEN ('term', 'is ignored, since whole life and pensions run for life')

WHEN has_term_months AND NOT p.takes_term AND read_term_months IS DISTINCT FROM 0
THEN ('term_months', 'is ignored, since whole life and pensions run for life')

WHEN has_maturity_date AND NOT p.takes_term AND year(read_maturity_date) < 2200
THEN ('maturity_date', 'is ignored, since whole life and pensions run for life')

WHEN has_end_age AND NOT p.takes_term AND read_end_age BETWEEN 1 AND 98
THEN ('end_age', 'is ignored, since whole life and pensions run for life')

WHEN has_loan_rate AND given_loan_rate <> 0 AND coalesce(given_decrease, p.decrease) <> 'mortgage'
THEN ('loan_rate', 'is ignored, since decrease is not mortgage')

WHEN p.with_loan_rate AND p.decrease = 'level' AND given_decrease IS NULL
THEN ('product', 'has a loan_rate, which is ignored since decrease is not mortgage')

WHEN has_gross_premium AND given_gross_premium > 0 AND premium_term = 0 AND NOT is_said_paid_up
THEN ('gross_premium', 'is ignored, since no premium is payable')

WHEN has_premium_instalment AND given_premium_instalment > 0 AND premium_term = 0 AND NOT is_said_paid_up
THEN ('premium_instalment', 'is ignored, since no premium is payable')

WHEN has_premium_instalment AND given_premium_instalment = 0 AND coalesce(premium_term, 999) > greatest(ceil(duration), 1)
THEN ('premium_instalment', 'is 0, although premiums are still payable. If the policy is paid up, say so in status')

WHEN has_premium_instalment AND has_gross_premium AND abs(given_gross_premium - other_gross_premium) > 0.12
THEN ('gross_premium', 'is replaced by the premium that premium_instalment gives')

WHEN has_premium_term AND given_premium_term = 0 AND p.kind = 'whole_life' AND NOT is_said_paid_up AND zero_may_mean_life
THEN ('premium_term', 'is 0, so these whole-life policies are valued as paid up. If 0 means for life, set codes = { premium_term = { "0" = "" } }. If it means paid up, { "0" = 0 } ends this warning')

WHEN has_net_premium AND p.is_unit_credit AND given_net_premium > 0
THEN ('net_premium', 'is ignored, since the method gives the normal cost')

WHEN has_salary AND state = 'active' AND given_salary > 0 AND duration > ceil(retirement_age - entry_age) + 1
THEN ('state', 'is active over a year after the retirement age. The member is valued as retired since then')

WHEN has_salary AND state = 'active' AND given_salary > 0 AND given_annuity > 0
THEN ('salary', 'is ignored for the pension, since the row has an annuity, which is valued as a fixed pension. If that is the pension earned so far, empty it for active members with a formula')

WHEN has_reversion AND p.takes_state AND read_reversion IS NOT NULL
THEN ('reversion', 'is ignored for a pension. The share for the spouse of a member is the column spouse_ratio')

WHEN has_guarantee AND state IN ('disabled', 'spouse') AND given_guarantee > 0
THEN ('guarantee', 'is ignored, since only a retirement pension is guaranteed')

WHEN has_annuity_date AND state <> 'deferred' AND given_annuity_date IS NOT NULL
THEN ('annuity_date', 'is ignored, since only a deferred pension is revalued')

WHEN has_birth_date_2 AND p.takes_state AND NOT with_spouse AND given_spouse_ratio IS NULL
THEN ('birth_date_2', 'is ignored, since there is no spouse_ratio')

WHEN p.with_lists AND duration > cover_term + 1 - 1 / coalesce(given_annuity_frequency, 1)
THEN ('product', 'has lists that have run out, so nothing is left to value. If the policy has ended, say so in status')

WHEN p.with_lists AND p.benefits_end < 999 AND cover_term IS NULL
THEN ('premium_term', 'is empty, so premiums are valued for life although the list of benefits ends')

WHEN has_deferment AND NOT p.takes_deferment AND read_deferment IS DISTINCT FROM 0
THEN ('deferment', 'is ignored, since only an annuity is deferred')

WHEN has_first_payment_date AND NOT p.takes_deferment
THEN ('first_payment_date', 'is ignored, since only an annuity is deferred')

WHEN has_retirement_age AND NOT p.takes_state
THEN ('retirement_age', 'is ignored, since the product is no pension')

WHEN has_deferment AND given_deferment = given_term
THEN ('deferment', 'equals the term, which counts from issue, so no annuity is ever paid')

WHEN has_sum_insured AND given_sum_insured > 0 AND NOT p.needs_sum_insured AND NOT p.with_costs
THEN ('sum_insured', 'is not paid, since the annuity has no death_benefit = true')

WHEN p.with_costs_on_sum AND p.needs_annuity AND coalesce(given_sum_insured, 0) = 0
THEN ('product', 'has the costs alpha or gamma, which come to nothing, since they are shares of a sum insured')

WHEN has_state AND NOT p.takes_state AND read_state IS DISTINCT FROM 'active'
THEN ('state', 'is ignored, since the product is no pension')

WHEN has_annuity_frequency AND NOT p.takes_annuity_frequency AND coalesce(read_annuity_frequency, 2) > 1
THEN ('annuity_frequency', 'is ignored, since the product pays no annuity')

WHEN has_frequency AND given_frequency > 1 AND p.needs_annuity AND premium_term = 0 AND given_annuity_frequency IS NULL
THEN ('frequency', 'is for premiums, and none is payable. The annuity is valued as yearly; set annuity_frequency')

WHEN p.takes_state AND given_premium_term > premium_term
THEN ('premium_term', 'is cut short, since only active members pay, and only until the retirement age')

WHEN has_net_premium AND given_net_premium > 0 AND premium_term = 0 AND NOT is_said_paid_up
THEN ('net_premium', 'is ignored, since no premium is payable')

WHEN has_net_premium AND given_net_premium = 0 AND premium_term IS DISTINCT FROM 0
THEN ('net_premium', 'is 0, so no premium is valued. Leave it empty for the equivalence premium')

WHEN NOT has_booked_reserve
THEN ('booked_reserve', 'is empty, so the booked totals are not complete')
