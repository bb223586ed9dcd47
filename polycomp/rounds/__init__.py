"""The files of a round: the blank form for the labs, and the round file (TOML) that evaluates their results."""
