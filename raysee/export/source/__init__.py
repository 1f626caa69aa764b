"""What is fitted or exported: a wall or a traced result, as yields on a grid of points."""
