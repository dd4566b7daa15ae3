"""From a path or an upload to bytes or columns: gzip, zip, R files, workbooks. Start at `files`."""
