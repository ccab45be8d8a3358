"""`lifeclose open`: the close as local web pages. They call `Office`, and have no rule and no state of their own."""
