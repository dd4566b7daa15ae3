"""What the search and the proof share: the `program`, its dense `core`, and the best solution so far."""
