"""The formulas of a config: one DuckDB expression over one row.

`references` finds the cells in a formula's text. DuckDB parses the rest into a tree, which `allowed` and `text_cells`
check. `formula` joins these steps, and `sandbox` evaluates the result away from files and from the close's database.
"""
