"""The one shape that every procedure returns, with its tables and its printed form."""
