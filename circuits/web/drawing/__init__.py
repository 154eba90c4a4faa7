"""The frame in which a page shows a picture from the engine's `explore.drawing`, which has escaped all its text."""
