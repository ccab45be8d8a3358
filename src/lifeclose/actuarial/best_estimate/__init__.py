"""What the office expects to pay and receive, month by month, discounted on a yield curve.

yield_curve       spot rates into discount factors
assumptions       what is expected of a product, and the shocks to that
monthly_payments  a contract's description into its payments by policy year and month
monthly_paths     those payments, weighted by the chance to reach them from each policy's own month
scenarios         both, for some rows under one set of assumptions after another
estimator         the chunks of a layout, with the stresses and the way from the reserve
"""
