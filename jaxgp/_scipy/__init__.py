"""The parts of `jaxgp.scipy`."""
