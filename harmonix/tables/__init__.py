"""Reading and writing tables as CSV, XLSX and JSON."""
