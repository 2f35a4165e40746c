"""Today's programme, and a plan measured against it."""
