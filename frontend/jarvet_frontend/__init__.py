"""Reads Java programs: archives, class files, IR, hierarchy and call graphs. Not a public API."""
