"""The wording of an error for a table that is unclear. What these modules guess is never read as a result."""
