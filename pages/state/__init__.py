"""What one browser tab holds (`workspace`), how it finds that again (`connection`), and its `jobs`."""
