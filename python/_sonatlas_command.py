"""The `sonatlas` command of a pip installation. Outside the package, so that it starts quickly."""

import importlib.util
import os
import signal
import sys


def main() -> int:
    arguments = sys.argv[1:]
    endings = (".parquet", "=parquet")
    wants_parquet = any(word.lower().endswith(endings) for word in arguments) or (
        ("--format", "parquet") in zip(arguments, arguments[1:], strict=False)
    )
    if arguments[:1] == ["export"] and wants_parquet:
        from sonatlas._export_command import export_command

        return export_command(arguments[1:])
    package = importlib.util.find_spec("sonatlas")
    for folder in (package and package.submodule_search_locations) or []:
        program = os.path.join(folder, "bin", "sonatlas")
        if os.path.exists(program):
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and exec keeps that
            os.execv(program, [program, *arguments])
    sys.exit("error: this installation of sonatlas lacks its program; install it again")


if __name__ == "__main__":
    sys.exit(main())
