"""What the office expects to pay and receive, month by month, discounted on a yield curve.

yield_curve       spot rates into discount factors
assumptions       what is expected of a product, and a scenario applied to that
cohorts           the rows that are projected as one, and the time from today to their monthly dates
policy_counts     the part that bears a policy's expenses
monthly_payments  a contract's description into its payments by policy year and month
single_steps      some months taken one by one: the short first step, and a shock of the first twelve months
monthly_paths     all later months, by matrix products
projection        both together, into cash flows and each row's value
estimator         the chunks of a layout, with the scenarios and the bridge from the reserve
"""
