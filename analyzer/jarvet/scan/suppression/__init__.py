"""Silence findings at the wish of a comment, an annotation or the configuration."""
