"""What makes the manual: the hooks of its site, and its pictures."""
