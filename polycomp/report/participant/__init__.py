"""A lab's own report, which is built only from fields that were chosen for that lab. Start at `own_report`."""
