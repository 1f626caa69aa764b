"""What a run sums up."""
