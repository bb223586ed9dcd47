"""Stage 5: the rows of a table become `Lab`s. Start at `rows`."""
