"""The default method on sparse algebra: an interior phase finds the mask, and Newton ends on it."""
