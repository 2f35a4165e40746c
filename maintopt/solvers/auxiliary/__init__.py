"""Work that takes further solves: deriving levels, checking an answer, and explaining a conflict."""
