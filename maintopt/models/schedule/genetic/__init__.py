"""What the schedule offers to a genetic algorithm: crossover, mutation and repair."""
