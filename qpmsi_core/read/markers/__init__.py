"""From a table of calls to dosages. `formats` picks the reader, and each reader fills `calls`."""
