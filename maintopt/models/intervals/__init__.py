"""What the five interval models share."""
