"""What sets an odd row apart. It describes, and tests nothing."""
