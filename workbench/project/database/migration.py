"""Reading a database of format 1, whose picks have no y, receiver depth or map coordinates.

It is read as it is, so that a project may be opened from a folder that cannot be written, and by
the first release again. Its first change upgrades it, in the same transaction.
"""

from sqlite3 import Connection

_ADDED_IN_2 = {
    **dict.fromkeys(["source_y", "receiver_y", "receiver_depth"], "0.0"),
    **dict.fromkeys(["source_east", "source_north", "receiver_east", "receiver_north"], "NULL"),
}


def show_as_current(connection: Connection) -> None:
    """Hide the old table of picks behind a view that has today's columns."""
    added = ", ".join(f"{value} AS {name}" for name, value in _ADDED_IN_2.items())
    connection.execute(f"CREATE TEMP VIEW picks AS SELECT id AS rowid, *, {added} FROM main.picks")


def upgrade(connection: Connection) -> None:
    """Give the tables of format 1 the form of format 2."""
    for name, value in _ADDED_IN_2.items():
        default = "" if value == "NULL" else f" NOT NULL DEFAULT {value}"
        connection.execute(f"ALTER TABLE picks ADD COLUMN {name} REAL{default}")
    connection.execute("PRAGMA user_version = 2")
