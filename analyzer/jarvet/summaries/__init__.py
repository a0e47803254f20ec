"""Summaries of libraries that can be checked in one pass (Klohs, 2009)."""
