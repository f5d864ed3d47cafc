"""The other way: templates, and a problem as a workbook."""
