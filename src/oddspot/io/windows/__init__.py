"""Windows from text, tables and outlines."""
