"""From checked keys to a `Study`. Each subject has its readers and its own checks."""
