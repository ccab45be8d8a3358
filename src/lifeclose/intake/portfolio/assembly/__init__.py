"""The step between reading and staging: lookups, filters, formulas, and parts that stand side by side.

`plan` finds where each column comes from, `input_table` loads each file and reads it in its own notation, `lookups`
joins them, and `assemble` puts one row for each part into the view `source_rows`, as a flat file would be there.
"""
