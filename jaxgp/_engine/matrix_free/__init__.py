"""Gradient projection for many variables and few rows, with no n x n matrix."""
