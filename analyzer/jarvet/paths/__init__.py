"""What one path through the program knows of its values. docs/paths.md has the design."""
