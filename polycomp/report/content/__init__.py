"""What the full report says: its sections, tables, figures and sheets. Start at `sections`."""
