"""Typestate: follow each object through its aliases, against its protocol's automaton."""
