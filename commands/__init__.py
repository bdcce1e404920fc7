"""One module per job of the command line, with `add_arguments(parser)` and `run(arguments)`."""
