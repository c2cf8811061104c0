"""Windows, coordinate systems and overlay. Nothing here reads a file or words a message."""
