"""The laws of the operators: of the flips, of a mutation's gain, and of the best offspring."""
