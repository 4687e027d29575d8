"""Makes `python -m truststream` run the command. `embedded` starts its worker that way."""

from truststream.cli.main import main

if __name__ == "__main__":
    main()
