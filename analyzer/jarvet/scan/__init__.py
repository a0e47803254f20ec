"""Runs the checks on a program."""
