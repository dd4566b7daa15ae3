"""The dashboard: a short script for each page, with its parts in a folder beside it."""
