"""The PC side of a board: finding it, talking to it, fitting settings to it, and deploying."""
