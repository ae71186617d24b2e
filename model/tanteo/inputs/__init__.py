"""Files to a checked Case. Nothing here knows of a solver."""
