"""What one browser tab holds (`workspace`), and the work that runs beside it (`jobs`)."""
