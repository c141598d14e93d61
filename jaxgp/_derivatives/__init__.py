"""The answers to the engine's requests: values, Jacobians and Hessians."""
