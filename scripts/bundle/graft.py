"""`auditwheel repair`, for systems that have only the C and C++ runtimes.

manylinux counts on GLib, X11, Expat and zlib too, which a bare system lacks, and auditwheel has no
option to carry them. So it is given a policy without them.
"""

import json
import sys
import tempfile
from pathlib import Path

from auditwheel import main, policy
from auditwheel.libc import Libc

NOT_ASSURED = ("libX", "libICE", "libSM", "libGL", "libglib", "libgobject", "libexpat", "libz.")


def repair() -> int:
    policies = json.loads(policy._POLICY_JSON_MAP[Libc.GLIBC].read_text())
    for entry in policies:
        entry["lib_whitelist"] = [
            name for name in entry["lib_whitelist"] if not name.startswith(NOT_ASSURED)
        ]
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(policies, file)
        file.flush()
        policy._POLICY_JSON_MAP[Libc.GLIBC] = Path(file.name)
        sys.argv[:1] = ["auditwheel", "repair"]
        return main.main() or 0


if __name__ == "__main__":
    sys.exit(repair())
