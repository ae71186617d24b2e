"""What each result holds, and how results and studies are stored and opened."""
