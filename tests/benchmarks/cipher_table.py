"""Print the table of docs/ciphers.md."""

from harness import expected

import revdb

HEAD = "S-box", "Toffolis", "Then gates", "Full depth", "DORCIS", "Then gates, fixed", "Full depth, fixed"


def least(database, name, free_outputs):
    fewest, shallowest = (
        database.synth(name, minimize=measures, free_outputs=free_outputs)
        for measures in ("toffoli_count,gc", "full_depth")
    )
    assert fewest.proven and shallowest.proven
    return fewest.cost, fewest.circuit.gc, shallowest.cost


def table_rows(database):
    published = {row["function"]: int(row["dorcis_full_depth"]) for row in expected("sbox_measures")}
    names = database.query("SELECT name FROM functions WHERE collection = 'sbox' AND lines = 4 ORDER BY lower(name)")
    for (name,) in names.fetchall():
        toffolis, gates, depth = least(database, name, True)
        marked = f"**{depth}**" if depth < published.get(name, 0) else depth
        yield name, toffolis, gates, marked, published.get(name, ""), *least(database, name, False)[1:]


if __name__ == "__main__":
    with revdb.Database(":memory:") as memory:
        for row in (HEAD, ["---"] * len(HEAD), *table_rows(memory)):
            print("|", " | ".join(map(str, row)), "|")
