"""What all inversions share."""
