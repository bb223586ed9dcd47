"""The record: a JSON file that holds an evaluation, so that it can be opened again. Start at `saving`."""
