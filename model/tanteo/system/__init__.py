"""The Case in memory, its timeline, and changes to it. Nothing here reads a file."""
