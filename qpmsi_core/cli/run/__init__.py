"""The work of each command. It is imported only when the command runs."""
