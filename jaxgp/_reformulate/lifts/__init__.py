"""Lifts: smooth problems in more variables, in which the user's is embedded.

Each point of the user's problem is a point of the lifted one, with the same values. So a lifted
minimum that lies on that embedding is a minimum of the user's.
"""
