"""What earlier solves of a recurring problem found useful."""
