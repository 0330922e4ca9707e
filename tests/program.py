"""The command under test."""

import json
import subprocess


class Program:
    """Runs the command and checks its exit status, unless that is None."""

    def __init__(self, path):
        self.path = path

    def __call__(self, *arguments, status=0, timeout=600, **options):
        done = subprocess.run(
            [self.path, *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=timeout,
            check=False,
            **options,
        )
        assert status in (None, done.returncode), done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)
