"""The keys of a study file, and what is said when one is wrong."""
