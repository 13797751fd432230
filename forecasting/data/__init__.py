"""Published and user-supplied counts, read into a Panel."""
