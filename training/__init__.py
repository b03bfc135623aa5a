"""Self-play, replay, models, learner, recipes, export, arena and report."""
