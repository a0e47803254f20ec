"""Generic solvers. They know nothing of Java."""
