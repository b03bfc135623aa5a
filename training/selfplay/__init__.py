"""Where games come from: self-play or a teacher, here or in workers. Nothing here imports torch."""
