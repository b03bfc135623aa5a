"""Evaluators that need no net, and the cache that can stand before any evaluator."""
