"""Destruction operators: from source text to something that the search loop can call."""
