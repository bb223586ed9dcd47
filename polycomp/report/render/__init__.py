"""A report as plain data, and how that is written as HTML, for Word or for Excel. Start at `document`."""
