"""How much input is too much. These stand well above real use, and stop files that explode."""

from trajscan.errors import TrajscanError

UNPACKED_BYTES = 16 * 10**9
PACKING_RATIO = 300
"""Real tables pack up to about 50 to 1, and an archive made to explode about 1,000 to 1."""
BYTES_AT_ANY_RATIO = 64 * 10**6
DOCUMENT_BYTES = 10**9
"""JSON, XML and workbooks take many times their size in memory."""
FIT_BYTES = 10**8
"""A day of recording takes a few megabytes, and each takes seconds to decode."""
ARCHIVE_DEPTH = 3
NESTING = 100
FILES = 100_000
COLUMNS = 5_000
POINTS = 200_000_000


class LimitError(TrajscanError):
    """Unlike other errors, this stops the whole archive that the file is in."""


def check(amount: int, most: int, what: str, name: str) -> None:
    if amount > most:
        raise LimitError(
            f"{name} has more than {most:,} {what}, which is the limit. Open a part of the data."
        )


def check_unpacked(unpacked: int, packed: int, name: str) -> None:
    check(unpacked, UNPACKED_BYTES, "bytes when unpacked", name)
    if unpacked > max(BYTES_AT_ANY_RATIO, PACKING_RATIO * packed):
        raise LimitError(
            f"{name} unpacks to more than {PACKING_RATIO} times its size, which is the limit. "
            "If you trust it, unpack it yourself and open what is inside."
        )


def too_deep(name: str) -> TrajscanError:
    return LimitError(
        f"{name} is nested over {NESTING} levels deep, which no real file is. Export it again."
    )
