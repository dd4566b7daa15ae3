"""What a tab holds (`workspace`), its `jobs`, and how it is kept (`autosave`) and found (`connection`)."""
