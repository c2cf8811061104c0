"""A module per command: each reads input, computes, and writes a results folder."""
