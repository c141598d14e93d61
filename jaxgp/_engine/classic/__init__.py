"""The dissertation's four methods."""
