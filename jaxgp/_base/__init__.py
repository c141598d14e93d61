"""Array idioms, tolerances and the reading of numbers, which every layer uses."""
