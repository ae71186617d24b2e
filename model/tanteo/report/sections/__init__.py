"""A file for each part of the report. A section with no parts is left out."""
