"""A small program as a tape of scalar instructions, which runs on many instances at once."""
