"""The parts of the Select page. `sidebar` sets the requirements, and `result` shows the answer."""
