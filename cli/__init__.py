"""The `sanqi` command: parses, calls, prints."""
