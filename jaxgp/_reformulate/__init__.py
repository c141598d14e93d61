"""Replacing each kink that enters in the convex direction by a variable and its rows."""
