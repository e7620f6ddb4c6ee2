"""What the forms of every package share."""
