"""Game records, read and written."""
