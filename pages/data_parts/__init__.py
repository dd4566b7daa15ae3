"""The parts of the Data page: `uploads` takes the files, and `report` shows what was understood."""
