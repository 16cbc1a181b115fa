"""Tests the answers with `log = false`, in the folder that ../resolvers/check.py has left.

check_unlogged.py TEMPLATE COMMAND...
"""

import shutil
import sys
from pathlib import Path

from check import IMAGE, PATCH, STEADY, expect, marker
from process import LOG, CheckError, running


def main(template: str, *command: str) -> None:
    """Another action answers then, and must give the same flags."""
    shutil.copy("1.plbf", IMAGE)
    PATCH.unlink()
    unlogged = Path("unlogged.conf")
    unlogged.write_text(Path(template).read_text().replace("image =", "log = false, image ="))
    with running(unlogged, command, marker(1)) as daemon:
        for name, outcome in STEADY.items():
            expect(daemon, name, outcome)
        if "plbf: blocked" in LOG.read_text():
            raise CheckError("a query was logged")
    print("with the log off, it gives the same answers")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
