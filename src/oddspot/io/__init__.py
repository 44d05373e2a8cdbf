"""Reading files, data sets and R objects, and storing null samples."""
