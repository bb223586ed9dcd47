"""Stages 2 and 3 for cells that the caller, or a blank form, has declared. No header is interpreted."""
