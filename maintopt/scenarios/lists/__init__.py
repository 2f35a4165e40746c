"""What tables of components, tasks and assets share: each becomes rows that a scenario could hold inline."""
