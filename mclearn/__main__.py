"""``python -m mclearn``, for when the `mclearn` command is not on the path."""

from mclearn.cli import main

if __name__ == "__main__":
    main()
