"""The affine classes as the temporary table `affine_classes`."""

import re

from revdb.store.sql import Connection, insert_rows

_TABLE = """
CREATE TEMP TABLE affine_classes (
    lines INTEGER, member UBIGINT, functions BIGINT, toffoli_count INTEGER, nct_toffoli_count INTEGER
);
COMMENT ON TABLE affine_classes IS
    'One row for each class of functions that differ only by NOT and CNOT gates before and after. Needs revdb.';
COMMENT ON COLUMN affine_classes.lines IS '3 or 4.';
COMMENT ON COLUMN affine_classes.member IS 'The key of one function of the class.';
COMMENT ON COLUMN affine_classes.functions IS 'The number of functions in the class.';
COMMENT ON COLUMN affine_classes.toffoli_count IS 'Their least Toffoli count, where a Toffoli-4 gate counts 3.';
COMMENT ON COLUMN affine_classes.nct_toffoli_count IS 'The same without Toffoli-4 gates; NULL if there is no circuit.';
"""


def mentions_affine_classes(sql: str) -> bool:
    """Whether `sql` may need the table's rows. Computing them takes longer than a small query."""
    return bool(re.search("affine_classes", sql, re.IGNORECASE))


def attach_affine_classes(connection: Connection, filled: bool = True) -> None:
    """Create the table, with its rows or empty."""
    connection.execute(_TABLE)
    if not filled:
        return
    from revdb.kernels.affine import NEVER, affine_classes

    rows = []
    for lines in (3, 4):
        classes = affine_classes(lines)
        members = [key >> 64 - (4 << lines) for key in classes.members.tolist()]
        without_t4 = [None if count == NEVER else count for count in classes.counts(t4=False).tolist()]
        columns = zip(members, classes.sizes(), classes.counts().tolist(), without_t4, strict=True)
        rows += [(lines, *row) for row in sorted(columns, key=lambda row: (row[2], row[1], row[0]))]
    insert_rows(connection, "affine_classes", rows)
