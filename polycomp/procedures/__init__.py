"""One module a method: a comparison in, an evaluation out."""
