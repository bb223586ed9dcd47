"""Arrays in, arrays out: nothing here knows of labs, names or units."""
