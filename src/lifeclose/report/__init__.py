"""The page, the workbook and their charts."""
