"""Tables of edges or events, whether from text, a sheet, Parquet or a DataFrame.

1. `text` and `frames` load the columns of a `table`.
2. `header` finds their names, unless the table is one of `matrices`.
3. `profile` describes each column, and `roles` chooses among the `readings` that fit.
4. `edges` cuts the rows into layers, or `events` into `windows` of time.
"""
