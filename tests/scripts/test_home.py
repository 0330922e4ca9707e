"""The tests have a home of their own."""

import os
import pwd
from pathlib import Path

AT_IMPORT = dict(os.environ)


def test_home_and_caches_are_private_before_a_module_is_imported() -> None:
    home = Path(AT_IMPORT["HOME"])
    assert home != Path(pwd.getpwuid(os.getuid()).pw_dir)
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        assert Path(AT_IMPORT[name]).parent == home
        assert Path(AT_IMPORT[name]).is_dir()
