"""Controls, buttons, text, charts and tables, drawn the same way on every page."""
