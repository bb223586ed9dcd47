"""The round as files: the blank form that goes out, and the round file that evaluates what comes back."""
