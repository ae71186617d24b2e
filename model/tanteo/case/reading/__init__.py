"""The one reader that every table goes through, whatever program saved it."""
