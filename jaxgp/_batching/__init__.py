"""`run_batch`: chunks, workers, devices and progress."""
