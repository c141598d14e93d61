"""The answers to the engine's requests: values, slopes and curvature."""
