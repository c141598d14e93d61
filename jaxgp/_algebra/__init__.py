"""Linear algebra and searches that know nothing of any method."""
