"""Reading files: scenarios, tables and plans."""
