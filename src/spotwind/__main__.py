"""`python -m spotwind` is the `spotwind` command."""

from spotwind.cli import main

main()
