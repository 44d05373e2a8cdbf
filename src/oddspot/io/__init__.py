"""Files, data sets and R objects in; results and reports out."""
