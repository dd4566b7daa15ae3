"""The parts of the Crosses page."""
