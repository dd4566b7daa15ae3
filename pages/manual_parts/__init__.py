"""The manual in docs/, as the dashboard shows it. The site is built with `reference` and `text` too."""
