"""The derivative of the answer, and the linear solvers that it can be given."""
