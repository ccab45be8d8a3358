"""Table files: XTbML, the SOA's CSV export, and tables in rows and columns, as text or in a workbook."""

from lifeclose.intake.tables.reading import TableReading, read_improvement, read_table

__all__ = ["TableReading", "read_improvement", "read_table"]
