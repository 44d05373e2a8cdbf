"""Tables in text, workbooks and Parquet, read cell by cell."""
