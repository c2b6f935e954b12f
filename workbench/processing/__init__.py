"""What is done to traces before they are shown."""
