"""Searches: Python that sets the kernels up, and shares the time between them."""
