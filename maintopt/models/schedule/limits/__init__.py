"""A schedule's limits as a whole: which they are, which a plan uses up, and which no plan can meet."""
