"""What is studied: algorithms, problems and the expressions for their parameters."""
