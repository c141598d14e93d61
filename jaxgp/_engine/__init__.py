"""The solver proper. It sees only the flat problem, and always minimizes."""
