"""The parts of `jaxgp.scipy` and `jaxgp.optax`."""
