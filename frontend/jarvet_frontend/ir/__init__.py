"""Three-address code in SSA form, with its printer and its checker."""
