"""The limits of the quick search, dot by dot (native/dot_search.h). It gives up on anything but a gate."""

MOST_DOTS = 64
# Neighbours a dot, and their least coupling in eV, for which hops prune. More cost more than they save.
HOP_RULES = (5, 0.04)
