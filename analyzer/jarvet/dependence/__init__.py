"""The system dependence graph, threads, and the slices and chops on them."""
