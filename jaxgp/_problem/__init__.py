"""From what the user wrote to the flat problem that the engine solves."""
