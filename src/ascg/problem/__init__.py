"""What ascg asks of a covering problem, and how it solves any that supplies it."""
