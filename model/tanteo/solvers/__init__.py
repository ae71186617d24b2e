"""A Pyomo model to a verified solution. Nothing here knows of electricity."""
