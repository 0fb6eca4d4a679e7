"""From text to a value: tokens, their tree, and its value. Text is parsed and never executed."""
