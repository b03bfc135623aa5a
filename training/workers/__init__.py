"""Makes games in other processes, on this machine or a Ray cluster. Only bytes travel."""
