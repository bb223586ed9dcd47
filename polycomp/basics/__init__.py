"""What every layer needs: errors, checks on arguments, rounding, tables and safe files."""
