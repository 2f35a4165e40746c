"""Tables of tasks and of assets, as maintenance systems export them and as planners keep them."""
