"""``python -m tomoghost``."""

from tomoghost.cli import main

if __name__ == "__main__":
    main()
