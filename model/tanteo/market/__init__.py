"""What the methods share: clearing, profits, best responses, the hull, and the rules for ties."""
