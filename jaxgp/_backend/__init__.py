"""Traced programs: how they are compared, rewritten and compiled for each platform."""
