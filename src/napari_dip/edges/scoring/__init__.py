"""The Berkeley boundary benchmark: threshold, thin, pair with each annotator, and count."""
