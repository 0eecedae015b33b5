"""Reading and writing CSV, XLSX and JSON."""
