"""`python -m motionwright`, the same as `motionwright`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
