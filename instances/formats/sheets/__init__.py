"""Shops in spreadsheets: CSV, TSV, xlsx, xls and ods."""
