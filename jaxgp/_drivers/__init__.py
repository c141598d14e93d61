"""The loops that put the engine's requests to the model, and the derivative of the answer."""
