"""The results that the procedures return, with their verdicts, notes and tables. Start at `result`."""
