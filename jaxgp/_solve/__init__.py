"""A solve: its plan, which is a list of attempts, and the loop that runs them."""
