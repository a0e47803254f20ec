"""`python -m jarvet`."""

from jarvet.cli.main import main

if __name__ == "__main__":
    main()
