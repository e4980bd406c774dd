"""What both twins of `regrow` accept. It is in this folder so that a change renews the cache."""

WIDEST = 256
LARGEST_COST = 1e12
"""Weights and rewards are clamped to this, so that their sums stay finite."""
WRONG_LENGTHS = "regrow needs one weight for each machine and one reward for each job"
