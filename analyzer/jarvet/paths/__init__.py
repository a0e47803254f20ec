"""What one path through the program knows of its values. docs/engine.md has the design."""
