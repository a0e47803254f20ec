"""The points-to call graph: inclusion-based, field-sensitive and built on the fly."""
