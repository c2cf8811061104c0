"""Who and what a flood reaches, and the functions for damage and deaths."""
