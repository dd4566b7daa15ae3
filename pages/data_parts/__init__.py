"""The Data page's parts: `uploads` takes the files, and `report` shows them as `understood`, with `notes`."""
