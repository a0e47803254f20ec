"""Cryptography: weak choices, secrets that are none, and the CrySL rules of users."""
