"""The power study."""
