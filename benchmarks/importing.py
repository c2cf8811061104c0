"""Imports made-up folders of 500, 1,000 and 2,000 small scenarios.

python benchmarks/importing.py FOLDER
"""

from __future__ import annotations

import sys
from pathlib import Path

from measure import dikerisk, reading_seconds

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from made_up_downloads import national_folder

if __name__ == "__main__":
    for count in (500, 1000, 2000):
        folder = Path(sys.argv[1]) / f"import-{count}"
        national_folder(folder / "downloads", count)
        options = "--probability", "1/10000", "--out", folder / "study"
        cost = dikerisk("import", folder / "downloads", *options)
        reading = reading_seconds(folder / "downloads")
        print(f"{count} files: {cost}; reading each once takes {reading:.1f} s")
