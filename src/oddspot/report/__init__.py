"""What an analysis writes: the record, the methods paragraph and the page."""
