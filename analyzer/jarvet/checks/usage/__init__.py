"""API usage mining: the typestate engine, with sequences of calls as its weights."""
