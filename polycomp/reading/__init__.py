"""Read a comparison from files or DataFrames. Start at `pipeline.Reader.read`, which runs these stages:

1. ``source_*``: a file or a DataFrame becomes a `Grid` of cells.
2. ``layout_*``: the grid becomes one or more `InputTable`s.
3. `column_roles` and `column_extras`: each column gets its role, such as x, value or u.
4. `column_leftovers` and `column_units`: each column and row gets its unit.
5. ``lab_*``: the rows become `Lab`s.

There are two ways through stages 2 and 3, and a change seldom concerns both:

- Declared cells guess nothing. `declaration` checks them, and `layout_declared` makes the table with its roles.
  `declared_labels` finds the labels beside them. For a form from `write_form`, `source_form` finds the cells by their
  defined names, and `layout_named` declares them.
- Otherwise `layout_search` finds the header, and `headers` says what its words mean. If that fails, ``refusal_*``
  words the error. What those two modules guess is never read.

`form_conditions` compares what was not read between the labs' forms, and `key_table` says what is different for the
table of a link. `grid`, `input_table`, `options`, `notation`, `equations` and `advice` serve several stages.
"""

from polycomp.reading.pipeline import read, read_labs

__all__ = ["read", "read_labs"]
