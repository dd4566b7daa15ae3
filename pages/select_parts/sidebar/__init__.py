"""The controls for what a selection must meet. `layout` draws the others."""
