"""Trust-region SQP on dense algebra, with Lee's gradient projection for each subproblem."""
