"""Turns findings into text, one module per format."""
