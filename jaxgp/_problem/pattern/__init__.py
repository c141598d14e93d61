"""Which entries of a traced program's outputs can depend on which of its inputs."""
