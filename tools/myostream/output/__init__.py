"""Where messages go: files, the summary and its picture, EDF, and LSL."""
