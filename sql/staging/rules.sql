-- Why a row cannot be valued, as a condition over derive.sql, then the column and the reason.
-- A rule that asks has_<column> is left out where the file lacks that column.

WHEN NOT has_policy_id
THEN ('policy_id', 'is empty')

WHEN has_policy_id AND line_with_same_id IS NOT NULL
THEN ('policy_id', if($has_parts, 'and part are duplicates of those on line ', 'is a duplicate of the id on line ')
    || line_in_file(line_with_same_id, $lines_per_row)
    || if($has_parts, '', '. If such rows are parts of one policy, map the column that tells them apart as part'))

WHEN product_no IS NULL
THEN ('product', 'is empty. Fill it, or set a default under [' || $section || ']')

WHEN basis_no IS NULL AND product_no IS NOT NULL
THEN ('basis', 'is needed, since the config has several. Set basis in the product or in the row')

WHEN duration IS NULL AND NOT (bad_issue_date OR bad_duration OR bad_duration_months OR bad_issue_year)
THEN ('@time', 'is empty. The row needs issue_date, duration, duration_months, issue_year, or an entry_age up to its age')

WHEN is_serving AND whole_service IS NULL
    AND NOT (bad_issue_date OR bad_duration OR bad_duration_months OR bad_issue_year OR bad_service)
THEN ('@time', 'is empty. An active member needs the date of joining, or service')

WHEN starts_tomorrow AND tariff_day IS NULL AND (p.has_generations OR tables.has_generations)
THEN ('@time', 'is empty, so no generation can be picked. Give it, or tariff_date')

WHEN is_serving AND service_until > $tomorrow
THEN ('service_until', 'lies after the start of year 0 on ' || $tomorrow || '. Leave it empty while service still counts')

WHEN is_serving AND service_from > $tomorrow
THEN ('service_from', 'lies after the start of year 0 on ' || $tomorrow)

WHEN is_serving AND service_from > service_until
THEN ('service_from', 'lies after service_until')

WHEN has_annuity_date AND state = 'deferred' AND given_annuity_date > $tomorrow
THEN ('annuity_date', 'lies after the start of year 0 on ' || $tomorrow)

WHEN p.takes_state AND NOT p.counts_from_today AND tables.is_for_schemes
THEN ('basis', 'has retirement, interest_retired or married_at, which need years_from = "valuation_date" in the product')

WHEN may_have_left_service AND NOT is_over
THEN ('exit_date', 'has no cause, and the member still has a pension. If it is the day of leaving service, pass over '
    || 'the column with exit_date = "" under [' || $section || '.columns]. If the pension has ended, give exit_cause')

WHEN has_salary AND $edition >= 3 AND state = 'active' AND given_salary > 0 AND given_annuity > 0
THEN ('annuity', 'would be valued as a fixed pension, in place of that which the salary earns. '
    || 'If it is the pension earned so far, empty it for active members with a formula')

WHEN has_issue_year AND given_issue_year <> year(given_issue_date)
THEN ('issue_year', 'contradicts issue_date')

WHEN has_maturity_date AND given_maturity_date IS NOT NULL AND issued IS NOT NULL
    AND coalesce(whole_years(issued, given_maturity_date), 0) < 1
THEN ('maturity_date', 'is no later anniversary of the issue on ' || issued || ', and terms are whole years')

WHEN has_first_payment_date AND given_first_payment_date IS NOT NULL AND issued IS NOT NULL
    AND coalesce(other_deferment, -1) < 0
THEN ('first_payment_date', 'is no anniversary of the issue on ' || issued
    || ', or in arrears one instalment after it, and terms are whole years')

WHEN has_premium_end_date AND year(given_premium_end_date) < 2200 AND issued IS NOT NULL
    AND coalesce(premium_term_by_date, -1) < 0
THEN ('premium_end_date', 'is no anniversary of the issue on ' || issued || ', and terms are whole years')

WHEN has_premium_end_date AND premium_term_by_date <> given_premium_term
THEN ('premium_term', format('contradicts premium_end_date, which gives {:g} years', premium_term_by_date))

WHEN has_premium_instalment AND given_premium_instalment > 0 AND premium_term IS DISTINCT FROM 0
    AND given_frequency IS NULL AND NOT bad_frequency
THEN ('frequency', 'is needed, since the premium is given as an instalment')

WHEN has_end_age AND other_term < 1
THEN ('end_age', 'is not above the entry age')

WHEN other_term <> given_term AND (given_maturity_date IS NOT NULL OR abs(other_term - given_term) > 1)
THEN ('term', format('contradicts maturity_date or end_age, which gives {:g} years', other_term))

WHEN abs(other_premium_term - given_premium_term) > 1
THEN ('premium_term', format('contradicts premium_end_age, which gives {:g} years', other_premium_term))

WHEN other_deferment <> given_deferment
THEN ('deferment', format('contradicts first_payment_date, which gives {:g} years', other_deferment))

WHEN coalesce(given_deferment, 0) + guarantee > given_term AND guarantee > 0
THEN ('guarantee', format('runs past the term of {:g} years', given_term))

WHEN coalesce(given_waiting_period, p.waiting_period) > given_term
THEN ('waiting_period', format('is longer than the term of {:g} years', given_term))

WHEN coalesce(given_decrease, p.decrease) = 'mortgage' AND given_loan_rate IS NULL AND NOT p.with_loan_rate
THEN ('loan_rate', 'is needed for a mortgage')

WHEN has_issue_date AND abs(duration_by_date - stated_duration) > 1
THEN ('issue_date', format('gives a duration of {:.2f} years, but the row also states {:.2f}. ', duration_by_date,
    stated_duration) || 'Correct one, or pass over a column with duration = "" under [' || $section || '.columns]')

WHEN has_duration AND abs(given_duration - given_duration_months / 12) > 1
THEN ('duration', 'contradicts duration_months. Each is the whole time in force')

WHEN has_term_months AND 12 * given_term <> given_term_months
THEN ('term', 'contradicts term_months. Each is the whole term')

WHEN has_premium_term_months AND 12 * given_premium_term <> given_premium_term_months
THEN ('premium_term', 'contradicts premium_term_months. Each is the whole premium term')

WHEN p.needs_term AND given_term IS NULL AND NOT (bad_term_months OR given_maturity_date IS NOT NULL OR bad_maturity_date OR bad_end_age)
THEN ('term', 'is needed for the kind ' || p.kind)

WHEN duration > given_term
THEN ('term', format('has run out: the policy is past its term, at a duration of {:.6g} years. ', duration)
    || 'If it has ended, say so in status or exit_date')

WHEN given_premium_term > given_term
THEN ('premium_term', format('is longer than the term of {:g} years', given_term))

WHEN given_deferment > given_term
THEN ('deferment', format('is longer than the term of {:g} years, which counts from issue', given_term))

WHEN p.needs_sum_insured AND given_sum_insured IS NULL
THEN ('sum_insured', 'is needed for the kind ' || p.kind || if(p.needs_annuity, ' with a death benefit', ''))

WHEN state = 'active' AND coalesce(given_annuity, 0) = 0 AND given_salary > 0 AND NOT (p.with_accrual OR p.is_flat)
THEN ('salary', 'gives no pension, since the product has no accrual. Set it, or give the annuity')

WHEN state = 'active' AND p.with_accrual AND coalesce(given_annuity, 0) + coalesce(given_salary, 0) = 0 AND NOT bad_salary
THEN ('salary', 'or annuity is needed for an active member')

WHEN state = 'active' AND given_service > entry_age + duration - 13
THEN ('service', format('is longer than the age of {:.1f} allows. It is in years', entry_age + duration))

WHEN state = 'deferred' AND entry_age + duration > retirement_age + 7
THEN ('state', format('is deferred at age {:.0f}, long after the retirement age. ', entry_age + duration)
    || 'Make the member retired, or give a later retirement_age')

WHEN state IN ('active', 'deferred') AND entry_age < retirement_age AND retirement_age - 1 > tables.oldest_working
THEN ('retirement_age', 'lies past the end of the table of mortality')

WHEN state IN ('active', 'deferred') AND greatest(least(retirement_age, tables.first_retirement), entry_age) < tables.youngest_retired
THEN ('retirement_age', if(tables.first_retirement < retirement_age, 'or an early retirement ', '')
    || 'lies before the start of the table of retired_mortality')

WHEN p.needs_annuity AND given_annuity IS NULL
    AND NOT (state IS NOT DISTINCT FROM 'active' AND (p.with_accrual OR p.is_flat OR coalesce(given_salary, 0) > 0))
THEN ('annuity', 'is needed for the kind ' || p.kind)

WHEN has_annuity AND given_annuity > 0 AND NOT p.needs_annuity
THEN ('annuity', 'would not be valued, since the kind ' || p.kind || ' pays none. Give it a row of its own')

WHEN has_sum_insured AND given_sum_insured > 0 AND p.takes_state
THEN ('sum_insured', 'would not be valued, since a pension pays no sum. Give it a row of its own')

WHEN count > 1 AND count * greatest(given_sum_insured, given_annuity, given_net_premium, given_bonus, given_salary) > $max_amount
THEN ('count', format('takes the amounts of the row past the limit of {:g}', $max_amount))

WHEN tables.lacks_married AND state <> 'spouse' AND NOT @spouse_is_known
THEN ('basis', 'has no married rate, which the spouse''s pension needs. Set married in that basis')

WHEN given_exit_date < issued - 366
THEN ('exit_date', 'lies more than a year before the issue. If it stands for no exit, translate it to "" with codes')

WHEN exit_cause IS NOT NULL AND given_exit_date IS NULL AND NOT bad_exit_date AND NOT is_over
THEN ('exit_cause', 'contradicts the status in_force. Correct one, or give exit_date')
