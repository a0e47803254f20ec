"""Fuzzing of the readers: whatever the bytes, they give a result or an error of their own."""
