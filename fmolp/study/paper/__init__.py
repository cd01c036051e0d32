"""A paper as a build: its file of parts, each part's result, and the folder that they are written into."""
