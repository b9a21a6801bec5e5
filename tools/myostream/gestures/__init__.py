"""Gesture models: their file, their training, and the guided recording of a training set."""
