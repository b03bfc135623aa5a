"""The commands, a file for each topic. Each file lists its own in `COMMANDS`."""
