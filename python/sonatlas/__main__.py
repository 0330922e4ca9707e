"""`python -m sonatlas` is the `sonatlas` command."""

import sys

from _sonatlas_command import main

if __name__ == "__main__":
    sys.exit(main())
