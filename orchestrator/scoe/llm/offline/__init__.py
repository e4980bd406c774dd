"""Operators from a grammar, for demos and tests. This is not a language model."""
