"""The Data page's parts: `uploads` takes the files, and `report` shows what was read from them."""
