"""Stages 3 and 4: each column of a table gets its role, such as x or u, and then its unit."""
