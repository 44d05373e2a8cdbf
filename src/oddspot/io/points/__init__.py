"""Point patterns from files and data frames."""
