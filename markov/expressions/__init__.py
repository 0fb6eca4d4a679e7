"""From text to a value. Text is parsed and never executed.

`expression.py` is the way in, and `values.py` names the types of what users may give. A formula passes
through these files:

- `tokens.py` cuts the text into numbers, words and signs, and `cursor.py` steps through those.
- `parser.py` builds their tree, with `leaves.py` for numbers and names, and `calls.py` for functions.
- `tree.py` has that tree, and `operations.py` works out its value.
"""
