"""Goldfarb and Idnani's method for strictly convex programs, on factors that a batch can share."""
