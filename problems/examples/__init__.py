"""Three uses of the solver. Each runs as `python -m problems.examples.<name>`."""
