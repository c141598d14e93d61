"""Every use of an interface of JAX or XLA that is not stable: tracing, rewriting and lowering."""
