"""Markets with no central commitment: the two counterexamples of Gatterbauer and Ilic."""
