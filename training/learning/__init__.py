"""The learner: losses, optimisers, and steps on one device or several."""
