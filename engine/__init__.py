"""Rules, search and clock. Knows no protocol, no net and no file."""
