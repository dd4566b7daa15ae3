"""The manual, which opens on its contents."""

from pages.manual_parts.viewer import show_manual

show_manual()
