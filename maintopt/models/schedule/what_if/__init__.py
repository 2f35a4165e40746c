"""Problems and plans that are made from a given one, for the studies."""
