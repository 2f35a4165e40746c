"""Work made of many solves: fronts, scenario grids and solver comparisons."""
