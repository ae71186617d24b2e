"""Files to a checked Case. Nothing here knows of a solver."""

from tanteo.case.case import Case

__all__ = ["Case"]
