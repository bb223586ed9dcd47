"""Stage 1: a file or a DataFrame becomes a `Grid` of cells. There is one module for each kind of source."""
