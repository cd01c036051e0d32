"""The built-in methods, one a file, written on the public API alone."""
