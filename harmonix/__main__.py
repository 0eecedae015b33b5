"""Runs the command line as ``python -m harmonix``."""

from harmonix.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
