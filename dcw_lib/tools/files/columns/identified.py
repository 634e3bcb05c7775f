"""What this stage returns: our columns, and the way back to the file's own."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dcw_lib.tools.files.columns.parsing import first_texts
from dcw_lib.tools.files.formats.grid import Grid, trim


@dataclass(frozen=True)
class Identified:
    table: pd.DataFrame  # our columns, by the file's row numbers
    header_of: dict[str, str]  # the title of each in the file
    unused: list[str]  # the titles of the file's other columns
    source: Grid  # the file as it was, before any change of shape
    titles: dict[str, int]  # each title's place in it
    skipped: dict[str, int]  # how many rows are not in the table, by reason
    how_reshaped: str = ""
    first_row_of_order: pd.Series = field(default_factory=pd.Series)  # for an order's further rows

    def values(self, title: str) -> pd.Series:
        """A column of the file, as categories of text. What stands only on an order's first row holds for all."""
        codes, distinct = pd.factorize(self.source.cells[self.titles[title]].to_numpy())
        texts = [cell.text if hasattr(cell, "text") else str(cell) for cell in map(trim, distinct)]
        merged, names = pd.factorize(np.array(texts, object))
        by_row = pd.Series(pd.Categorical.from_codes(merged[codes], names), self.source.cells.index)
        further = self.first_row_of_order
        if len(further) and (by_row.loc[further.index] == "").all():
            by_row.loc[further.index] = by_row.loc[further].array
        return by_row

    def sample(self, title: str) -> pd.Series:
        """The first cells of a column, to pass over a long one that plainly holds something else."""
        texts = first_texts(self.source.cells[self.titles[title]])
        return texts[texts != title]
