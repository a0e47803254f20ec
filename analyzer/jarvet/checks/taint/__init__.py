"""Follow untrusted data from where it enters to where it does harm."""
