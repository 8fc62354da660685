"""`python -m pep`."""

from pep.cli import main

if __name__ == "__main__":
    main()
