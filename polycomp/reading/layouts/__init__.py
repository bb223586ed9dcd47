"""Stage 2: find the header in a grid, and with it the tables of results. Start at `search`."""
