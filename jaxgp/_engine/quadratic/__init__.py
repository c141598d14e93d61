"""A shortcut for strictly convex quadratic programs, on factors that a batch can share."""
