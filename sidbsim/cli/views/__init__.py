"""What the commands print for a human reader."""
