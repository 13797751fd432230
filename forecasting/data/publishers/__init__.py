"""Each publisher's table layout, as a function from a DataFrame to a Panel."""
