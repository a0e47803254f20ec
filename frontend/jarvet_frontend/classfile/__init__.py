"""Bytes to classes, members and annotations. The only package that imports jawa."""
