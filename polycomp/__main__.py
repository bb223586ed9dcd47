"""``python -m polycomp``."""

from polycomp.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
