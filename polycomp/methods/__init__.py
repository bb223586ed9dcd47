"""One file for each method: how it turns a sample into an estimate, what it honours, and how it is described."""
