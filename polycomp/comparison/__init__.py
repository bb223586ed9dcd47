"""The labs together, and their reduction at any x to one value for each lab, with the covariance."""
