"""The law of a hitting time, and that of the fitness after a fixed budget."""
