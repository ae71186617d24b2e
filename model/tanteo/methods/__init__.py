"""A folder for each question that tanteo answers."""
