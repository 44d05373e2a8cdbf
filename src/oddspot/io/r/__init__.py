"""R's data files, and the bridge to a running R."""
