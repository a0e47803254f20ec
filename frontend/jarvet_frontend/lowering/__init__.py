"""Bytecode to SSA. `lower.lower` is the way in."""
