"""The manual, which here opens on the method in plain words."""

from pages.manual_parts.viewer import show_manual

show_manual("how-it-works.md")
