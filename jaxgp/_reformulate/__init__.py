"""Every treatment of a kink: problems that stand in for the user's, and the way back."""
