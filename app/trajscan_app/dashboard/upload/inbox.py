"""Where one visitor's files land. The browser is not trusted with sizes or with names."""

import re
import tempfile
from pathlib import Path

import trajscan

MOST_BYTES = 2 * 10**9
MOST_FILES = 20_000
_DEEPEST = 20


def check_size(size: int, files: int) -> None:
    if size > MOST_BYTES or files > MOST_FILES:
        raise trajscan.TrajscanError(
            f"An upload may have {MOST_BYTES / 1e9:g} GB in {MOST_FILES:,} files. Zip it, or open "
            "it from the command line with: trajscan serve FILE"
        )


class Inbox:
    """The files of one drop, in a private folder that is deleted with this object."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="trajscan-", ignore_cleanup_errors=True)
        self._root = Path(self._folder.name)
        self._files: dict[Path, None] = {}
        self._size = 0

    def append(self, name: str, data: bytes, *, first: bool) -> None:
        pieces = [re.sub(r"[\0-\x1f:]", "_", piece) for piece in re.split(r"[/\\]", name)]
        path = self._root.joinpath(*[each for each in pieces if each.strip(". ")][-_DEEPEST:])
        self._files[path] = None
        self._size += len(data)
        check_size(self._size, len(self._files))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb" if first else "ab") as file:
                file.write(data)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "its name cannot be stored"
            raise trajscan.TrajscanError(
                f"Cannot take {name[:80]!r}: {cause}. Rename it, or make room on the disk."
            ) from error

    @property
    def names(self) -> list[str]:
        """The files and folders that were dropped."""
        return sorted({path.relative_to(self._root).parts[0] for path in self._files})

    @property
    def paths(self) -> list[Path]:
        if any(name.lower().endswith(".shp") for name in self.names):
            return [self._root]  # As a folder, whose reader knows a Shapefile's other files.
        return [self._root / name for name in self.names]

    def without_paths(self, message: str) -> str:
        """Remove the server's temporary folder from a message."""
        for root in (self._root.as_posix(), str(self._root)):
            message = re.sub(re.escape(root) + r"[/\\]", "", message).replace(root, "the upload")
        return message

    def discard(self) -> None:
        self._folder.cleanup()
