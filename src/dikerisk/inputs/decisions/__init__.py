"""Measures, norms and dikes to design, as users give them."""
