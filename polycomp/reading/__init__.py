"""Read a comparison from files or DataFrames. Start at `pipeline.Reader.read`, which runs these stages:

1. ``source_*``: a file or a DataFrame becomes a `Grid` of cells.
2. ``layout_*``: the header is found, and the grid becomes one or more `InputTable`s. With declared cells,
   `layout_declared` makes the table and stage 3 is skipped.
3. ``column_roles`` and ``column_extras``: each column gets its role, such as x, value or u.
4. ``header_leftovers`` and ``column_units``: each column and row gets its unit.
5. ``lab_*``: the rows become `Lab`s.

`candidates` and `proposal` only word refusals: what they guess is never read.
`key_table` says what is different for the table of a link. The other modules serve several stages.
"""

from polycomp.reading.pipeline import read, read_labs

__all__ = ["read", "read_labs"]
