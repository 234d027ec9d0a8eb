"""`python -m revdb`."""

from revdb.cli.main import main

main()
