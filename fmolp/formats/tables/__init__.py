"""Tables of data as people save them: CSV files, workbooks, numerals and dates."""
