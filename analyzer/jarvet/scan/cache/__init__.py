"""What earlier scans found, so that a scan does only what a change can affect."""
