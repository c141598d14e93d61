"""Short steps with hardly a branch, which many instances can take side by side."""
