"""What patterns are tested against, a file a kind; and the reference check."""
