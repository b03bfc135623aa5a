"""From played games to batches: how they are stored, kept in a window, and turned into tensors."""
