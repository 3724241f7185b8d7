"""Copy the notebooks from the built zip to a working folder, and leave alone those that the reader has changed."""

import hashlib
import json
import sys
import zipfile
from pathlib import Path

from . import BUILD

ARCHIVE = BUILD / "html" / "expert-kaplan-meier.zip"
RECORD = ".copied.json"  # the checksum of each file as it was copied, which tells our changes from the reader's


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def copy_notebooks(archive: Path, folder: Path) -> list[str]:
    """Bring the folder up to date. Return the files that were kept although the book has a newer version."""
    folder.mkdir(exist_ok=True)
    record = folder / RECORD
    copied = json.loads(record.read_text()) if record.exists() else {}
    kept = []
    with zipfile.ZipFile(archive) as book:
        for entry in book.namelist():
            name = entry.partition("/")[2]
            file, newest = folder / name, book.read(entry)
            if not file.exists() or checksum(file.read_bytes()) in (copied.get(name), checksum(newest)):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(newest)
                copied[name] = checksum(newest)
            elif copied.get(name) != checksum(newest):
                kept.append(name)
    record.write_text(json.dumps(copied, indent=1))
    return kept


def main() -> None:
    folder = Path(sys.argv[1])
    for name in copy_notebooks(ARCHIVE, folder):
        print(f"The book has a newer {name}. Yours has changed too, so it is kept: rename it to get the new one.")


if __name__ == "__main__":
    main()
