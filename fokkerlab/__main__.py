"""`python -m fokkerlab` is the `fokkerlab` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
