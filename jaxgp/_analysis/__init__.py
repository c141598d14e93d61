"""What is built on several solves, or on the answer of one: searches, losses and inference."""
