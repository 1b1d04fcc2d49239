"""`python -m airlane` is the `airlane` command."""

from airlane.cli import main

if __name__ == "__main__":
    main()
