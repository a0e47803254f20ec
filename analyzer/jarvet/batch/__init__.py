"""Scans many artifacts, each alone, on a dask cluster. See docs/batch.md."""
