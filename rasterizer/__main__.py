"""`python -m rasterizer` is the command."""

from rasterizer.cli.main import main

if __name__ == "__main__":
    main()
