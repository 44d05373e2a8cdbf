"""Notes and guarantees, and the sentences that are made from them."""
