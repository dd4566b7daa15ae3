"""What surrounds every page: the server's launcher, the `layout`, the logo and the style sheet."""
