"""Each check turns a program and rules into findings."""
