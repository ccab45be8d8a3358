"""A column of rates beside a column of terms, policy years or years of service.

terms      a cell as a term or a band of years
layout     where the terms and the figures stand on a sheet
selection  the rows or the column that `where` and the valuation date pick
hints      what a heading suggests; a setting decides
zip_files  the file inside a zip file
reading    all of these, into a `Series`
"""

from lifeclose.intake.tables.series.reading import Series, SeriesRequest, read_series

__all__ = ["Series", "SeriesRequest", "read_series"]
