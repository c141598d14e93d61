"""The dissertation's problems as worked models. `python -m problems` solves them all."""
