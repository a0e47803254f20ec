"""Path conditions: what must hold in any run in which a flow happens (Hammer, 2009, chapter 5)."""
