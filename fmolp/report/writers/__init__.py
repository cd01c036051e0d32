"""A table as text, Markdown, CSV, LaTeX, Word or Excel."""
