"""Nulls that the program produces and then uses. docs/null.md has the policy."""
