"""Rows of totals and means in a table, told from wells that merely have such a name."""

from dataclasses import replace

import numpy as np

from .table import Column, Table

LABELS = {
    spelled + end
    for word in ("total", "totals", "subtotal", "sum", "mean", "average")
    for spelled in (word, word.title(), word.upper())
    for end in ("", ":")
}
ROUNDING = 0.005  # the share by which a printed total or mean may differ from the true one


def is_summary_label(cell: str) -> bool:
    return cell.strip() in LABELS


def without_summaries(table: Table) -> Table:
    """Give the table less its rows of totals, which it lists in ``skipped``."""
    if not any(LABELS.intersection(column.words) for column in table.columns):
        return table
    filled = np.array([~column.empty[column.which] for column in table.columns])
    says = np.array([np.isin(c.words, list(LABELS))[c.which] for c in table.columns])
    first = filled.argmax(axis=0)
    labelled = says[first, np.arange(len(table))]
    if labelled.all():  # then the fullest rows are those of wells
        labelled = filled.sum(axis=0) < filled.sum(axis=0).max()
    numeric = np.array([_only(column, ~labelled).kind == "numbers" for column in table.columns])
    gaps = (~filled & filled[:, ~labelled].all(axis=1, keepdims=True)).sum(axis=0)
    summary = labelled & (numeric[first] | (gaps > 1) | ~filled[numeric].any(axis=0))
    if (labelled & ~summary).any() and np.count_nonzero(~labelled) > 1:
        sums = labelled & ~summary
        for at in np.flatnonzero(numeric):
            values = table.rough_numbers(table.columns[at])
            others = values[~labelled & ~np.isnan(values)]
            # The spread sets the scale, since any well in UTM lies near the mean by its size.
            slack = ROUNDING * (np.ptp(others) if len(others) else 0)
            apart = np.abs(values[:, None] - [others.sum(), others.sum() / max(len(others), 1)])
            sums &= np.isnan(values) | (apart.min(axis=1) <= slack)
        if sums.any():
            table.doubt(
                f"line {table.lines[sums.argmax()]} is left out, since it holds the totals or "
                "means of the other rows. If it is a well, give it another name."
            )
        summary |= sums
    skipped = [f"line {line} (a total)" for line in table.lines[summary].tolist()]
    columns = [_only(column, ~summary) for column in table.columns]
    return replace(table, columns=columns, lines=table.lines[~summary], skipped=skipped)


def _only(column: Column, rows: np.ndarray) -> Column:
    kept, which = np.unique(column.which[rows], return_inverse=True)
    return replace(column, words=[column.words[at] for at in kept.tolist()], which=which)
