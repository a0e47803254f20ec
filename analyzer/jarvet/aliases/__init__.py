"""Which names refer to the same object."""
