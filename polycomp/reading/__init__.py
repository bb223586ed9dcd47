"""Read a comparison from files or DataFrames. Start at `Reader.read` in pipeline.py, which runs these stages:

1. ``sources/``: a file or a DataFrame becomes a `Grid` of cells.
2. ``layouts/``: the header is found, and the grid becomes one or more `InputTable`s. Start at search.py.
3. ``columns/``: each column gets its role, which says what it holds, such as x, value or u. Start at roles.py.
4. ``columns/``: each column and row gets its unit. Start at column_units.py.
5. ``labs/``: the rows become `Lab`s. Start at rows.py.

``declared/`` replaces stages 2 and 3 when the place of each role is known, either from the argument `cells` or from
the defined names in a form that `write_form` made. No header is interpreted then.

``refusals/`` words the error when stage 2 or 3 finds a table unclear. What it guesses is never read as a result.

The files at this level serve several stages. key_table.py adapts the stages to a key comparison's published degrees
of equivalence, which `link` takes.
"""

from polycomp.reading.pipeline import read, read_labs

__all__ = ["read", "read_labs"]
