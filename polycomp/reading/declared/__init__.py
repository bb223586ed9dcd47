"""Stages 2 and 3 when the caller, or a form from `write_form`, says which cells hold what. Start at `layout`."""
