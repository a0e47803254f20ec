"""Constants, dead code and the facts that hold on branches. `facts.Values` is the way in."""
