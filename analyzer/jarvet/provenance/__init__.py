"""The values that a variable can have, each with the way by which it gets there."""
