-- Why a row cannot be valued, as a condition over derive.sql, then the column and the reason.
-- A rule that asks has_<column> is left out where the file lacks that column.

WHEN NOT has_policy_id
THEN ('policy_id', 'is empty')

WHEN has_policy_id AND line_with_same_id IS NOT NULL
THEN ('policy_id', 'is a duplicate of the id on line ' || line_with_same_id)

WHEN product_no IS NULL
THEN ('product', 'is empty. Fill it, or set a default under [portfolio]')

WHEN basis_no IS NULL AND product_no IS NOT NULL
THEN ('basis', 'is needed, since the config has several. Set basis in the product or in the row')

WHEN duration IS NULL AND NOT (bad_issue_date OR bad_duration OR bad_duration_months)
THEN ('@time', 'is empty. The row needs issue_date, duration or duration_months')

WHEN has_issue_date AND abs(duration_by_date - stated_duration) > 1
THEN ('issue_date', format('gives a duration of {:.2f} years, but the row also states {:.2f}. ', duration_by_date,
    stated_duration) || 'Correct one, or pass over a column with duration = "" under [portfolio.columns]')

WHEN has_duration AND abs(given_duration - given_duration_months / 12) > 1
THEN ('duration', 'contradicts duration_months. Each is the whole time in force')

WHEN has_term_months AND 12 * given_term <> given_term_months
THEN ('term', 'contradicts term_months. Each is the whole term')

WHEN has_premium_term_months AND 12 * given_premium_term <> given_premium_term_months
THEN ('premium_term', 'contradicts premium_term_months. Each is the whole premium term')

WHEN p.needs_term AND given_term IS NULL AND NOT bad_term_months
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

WHEN p.needs_annuity AND given_annuity IS NULL
THEN ('annuity', 'is needed for the kind ' || p.kind)

WHEN has_annuity AND given_annuity > 0 AND NOT p.needs_annuity
THEN ('annuity', 'would not be valued, since the kind ' || p.kind || ' pays none. Give it a row of its own')

WHEN has_sum_insured AND given_sum_insured > 0 AND p.takes_state
THEN ('sum_insured', 'would not be valued, since a pension pays no sum. Give it a row of its own')

WHEN count > 1 AND count * greatest(given_sum_insured, given_annuity, given_net_premium) > $max_amount
THEN ('count', format('takes the amounts of the row past the limit of {:g}', $max_amount))

WHEN tables.lacks_married AND state <> 'spouse'
THEN ('basis', 'has no married rate, which the spouse''s pension needs. Set married in that basis')

WHEN given_exit_date < issued - 366
THEN ('exit_date', 'lies more than a year before the issue. If it stands for no exit, translate it to "" with codes')

WHEN exit_cause IS NOT NULL AND given_exit_date IS NULL AND NOT bad_exit_date
THEN ('exit_cause', 'contradicts the status in_force. Correct one, or give exit_date')
