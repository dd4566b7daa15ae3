"""The parts of the Select page. `sidebar` sets the requirements, `study` solves, `result` shows."""
