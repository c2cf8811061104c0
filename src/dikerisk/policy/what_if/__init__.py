"""The private engine that gives a study's risk after measures, without a rerun."""
