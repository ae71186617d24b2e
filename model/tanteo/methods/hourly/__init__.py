"""A long chronology, window by window."""
