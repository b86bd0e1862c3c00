"""`python -m mmssso` is the `mmssso` command."""

from mmssso.cli import main

if __name__ == "__main__":
    main()
