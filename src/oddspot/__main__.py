"""`python -m oddspot` is the `oddspot` command."""

from .cli import main

if __name__ == "__main__":
    main()
