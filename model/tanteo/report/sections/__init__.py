"""A file for each part of the report. A section with no blocks is left out."""
