"""The live view. A worker process owns the board and the files; the window only draws."""
